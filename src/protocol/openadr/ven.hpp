#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "portfolio/request.hpp"
#include "protocol/openadr/objects.hpp"

/// Flexor as a utility's VEN: events become requests, and delivery becomes reports.
namespace flexor::protocol::openadr {

/// What the specification leaves to a utility's program.
struct Terms {
  /// The zone of each target. With none, every event is for the whole portfolio.
  std::map<std::string, std::string> zones;
  /// The cut that SIMPLE asks for at level 1, 2 and 3.
  std::vector<double> level_kw;
  /// What a DISPATCH_SETPOINT_RELATIVE above zero asks for: `reduce` or `increase`.
  std::optional<portfolio::Need> positive_means;
  /// How long before its start a request is taken.
  Seconds ahead = std::chrono::hours(24);
};

/// A row of request.csv.
struct Row {
  Span span;
  std::string zone;
  portfolio::Need need = portfolio::Need::reduce;
  double kw = 0;

  bool operator==(const Row&) const = default;
};

/// An event of up to two days is one request. A longer one is a request for each local day.
struct Request {
  /// The start of that day, or else zero. It names the request while the event changes.
  Instant part;
  /// What is still to come. Never empty.
  std::vector<Row> rows;
};

struct Outcome {
  std::vector<Request> requests;
  /// The event is not understood, so nothing follows from its having no requests.
  bool refused = false;
  /// Why it is refused, or what in it is passed over.
  std::string note;
};

/// What each of a utility's events asks from `now` on. Where two ask the same kind of thing of one zone at
/// one time, the one with the lower priority number has that time.
std::vector<Outcome> requests_of(std::span<const Event> events, const Terms& terms, const TimeZone& zone,
                                 Instant now);
/// Whether a payload has units that neither it nor its event gives, so that its program must.
bool lacks_units(const Event& event);

std::vector<Row> still_to_come(std::vector<Row> rows, Instant now);

/// A period of a settlement, summed over the members that were measured.
struct Measured {
  Span span;
  double baseline_kw = 0;
  double metered_kw = 0;
};

struct Delivery {
  /// From the start of the request to its end.
  Span span;
  /// In order of time.
  std::vector<Measured> periods;
  /// Whether every member that was called is in the sums.
  bool complete = true;
  /// Sets its reports apart from others of the same event.
  std::string name;
};

/// A report for each that the event asks for and a settlement can give.
std::vector<Report> reports_of(const Event& event, const Delivery& delivery, const std::string& client_name);

}  // namespace flexor::protocol::openadr
