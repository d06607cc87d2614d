#pragma once

// Flexor as a VTN. A VEN belongs to one member, whose notices are its events.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "protocol/openadr/objects.hpp"
#include "runtime/service.hpp"

namespace flexor::runtime {

struct Ven {
  Id id = 0;
  Id member = 0;
  Id portfolio = 0;
  std::string site;
  /// Whether what it reports of its site counts as the site's meter.
  bool gives_readings = false;
  Instant created;
};

constexpr Seconds ven_token_life{3600};
std::string client_id_of(Id ven);
/// A device's name as OpenADR can carry it.
std::string target_of(const std::string& device);

/// Gives its id and its secret, of which only a hash is kept.
std::pair<Id, std::string> enrol_ven(const Act& act, Id member, bool gives_readings);
/// Its secret and its tokens stop working at once.
void revoke_ven(const Act& act, Id ven);

/// Nothing unless the two belong to a VEN that is not revoked.
std::optional<Id> ven_with_secret(Connection& db, std::string_view client_id, std::string_view secret);
std::string issue_ven_token(Connection& db, Id ven);
std::optional<Ven> ven_with_token(Connection& db, std::string_view token);

/// Of a row of `notices`.
protocol::openadr::Event event_for(const Ven& ven, const Row& notice);
/// The row of one of its own. Throws Refusal for any other id.
Row notice_of(Connection& db, const Ven& ven, std::string_view id);
Row report_of(Connection& db, const Ven& ven, std::string_view id);
/// Its site, and then the devices that have had a signal, each with the time when it got its first.
std::vector<std::pair<std::string, Instant>> resources_of(Connection& db, const Ven& ven);

/// Keeps a report, in place of the one with that id if any, and gives its row. Throws InputError for one that
/// is bad or about what is not the VEN's, and Refusal for one that has come before.
Row take_report(Service& service, const Ven& ven, std::string_view json, std::optional<std::string_view> id);
/// Of a row of `ven_reports`, as OpenADR shows it.
std::string report_text(const Row& report);

}  // namespace flexor::runtime
