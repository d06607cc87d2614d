#include "runtime/openadr/vens.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "protocol/openadr/vtn.hpp"
#include "protocol/openadr/wire.hpp"
#include "runtime/notices.hpp"
#include "runtime/readings.hpp"
#include "runtime/secrets.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;

constexpr int most_tokens = 16;
constexpr int most_reports_of_an_event = 1000;
constexpr int most_megabytes_of_an_event = 20;
/// How far a VEN's clock may be ahead of ours.
constexpr Seconds leeway{60};

/// 0, which nothing has, unless it is an id as we write it.
Id id_in(std::string_view text) {
  Id id = 0;
  std::from_chars(text.data(), text.data() + text.size(), id);
  return std::to_string(id) == text ? id : 0;
}

void add_readings(const Act& act, const Ven& ven, const std::vector<adr::Reading>& readings) {
  Batch batch;
  for (const auto& [resource, span, kw] : readings) {
    // A device's own meter would take the place of the site's, and has no weeks before for a baseline.
    if (resource != ven.site) continue;
    if (span.end > act.now + leeway) {
      throw InputError({}, fmt::format("the interval from {} has not ended", rfc3339(span.start)),
                       "Report it afterwards, or with the readingType FORECAST");
    }
    batch.add(ven.site, {.start = span.start,
                         .seconds = static_cast<std::int32_t>((span.end - span.start).count()),
                         .kw = kw});
  }
  if (batch.size > 0) ingest(act, ven.portfolio, "openadr", batch);
}

/// Corrections count too, as each adds to the readings.
void count_version(const Act& act, const Ven& ven, Id notice, const std::string& body) {
  if (act.db.run("INSERT INTO ven_report_versions (ven, notice, hash, size) VALUES (?, ?, ?, ?) ON CONFLICT "
                 "DO NOTHING",
                 {ven.id, notice, hash_of(body), body.size()}) == 0)
    refuse("That report has come before.");
  const Row all = act.db
                      .row("SELECT COUNT(*), SUM(size) FROM ven_report_versions WHERE ven = ? AND notice = ?",
                           {ven.id, notice})
                      .value();
  if (all.cells[0].integer() > most_reports_of_an_event ||
      all.cells[1].integer() / 1'000'000 >= most_megabytes_of_an_event) {
    refuse(fmt::format("An event may have {} reports and corrections, of {} MB together.",
                       readable_count(most_reports_of_an_event), most_megabytes_of_an_event));
  }
}

Id keep_report(const Act& act, const Ven& ven, const adr::Report& report, const std::string& body,
               std::optional<std::string_view> id) {
  act.db.lock(client_id_of(ven.id));
  const Row notice = [&] {
    try {
      return notice_of(act.db, ven, report.event);
    } catch (const Refusal&) {
      throw InputError({}, "eventID is no event of this VEN", "Name one that /events lists");
    }
  }();
  const std::optional<Row> before = id ? std::optional(report_of(act.db, ven, *id)) : std::nullopt;
  if (before && (*before)["body"].text() == body) return (*before)["id"].integer();
  if (before && (*before)["notice"].integer() != notice["id"].integer())
    refuse("A report stays with its event.");
  std::set<std::string> own{"AGGREGATED_REPORT"};
  for (const auto& resource : resources_of(act.db, ven)) own.insert(resource.first);
  for (const adr::Report::Resource& resource : report.resources) {
    if (!own.contains(resource.name)) {
      throw InputError({}, fmt::format("{} is no resource of this VEN", in_quotes(resource.name)),
                       "Name one that /resources lists");
    }
  }
  count_version(act, ven, notice["id"].integer(), body);
  if (ven.gives_readings) add_readings(act, ven, adr::readings_of(report, event_for(ven, notice)));
  if (before) {
    act.db.update("ven_reports", (*before)["id"].integer(),
                  {{"client_name", report.client_name}, {"body", body}, {"modified_at", act.now}});
    return (*before)["id"].integer();
  }
  return act.db.insert("ven_reports", {{"ven", ven.id},
                                       {"notice", notice["id"]},
                                       {"client_name", report.client_name},
                                       {"body", body},
                                       {"created_at", act.now},
                                       {"modified_at", act.now}});
}

}  // namespace

std::string client_id_of(Id ven) { return fmt::format("ven-{}", ven); }

std::string target_of(const std::string& device) {
  if (device.size() <= adr::longest_name) return device;
  return shortened(device, adr::longest_name - 20) + hash_of(device).substr(0, 16);
}

std::pair<Id, std::string> enrol_ven(const Act& act, Id member, bool gives_readings) {
  if (locked_member(act, member)["site"].text().size() > adr::longest_name)
    throw InputError({"member"}, "its site's name is too long for OpenADR",
                     "Give the site one of up to 128 bytes");
  const std::string secret = random_token();
  const Id ven = act.db.insert("vens", {{"member", member},
                                        {"secret_hash", hash_of(secret)},
                                        {"gives_readings", gives_readings},
                                        {"created_at", act.now}});
  act.audit("enrolled", "ven", ven,
            fmt::format("member {}{}", member, gives_readings ? ", with readings" : ""));
  for (const Id event : open_events_of(act, member)) give_notice(act, event, member);
  return {ven, secret};
}

void revoke_ven(const Act& act, Id ven) {
  found(act.db.row("UPDATE vens SET revoked = 1 WHERE id = ? RETURNING id", {ven}), "VEN");
  act.audit("revoked", "ven", ven);
}

std::optional<Id> ven_with_secret(Connection& db, std::string_view client_id, std::string_view secret) {
  const Id ven = client_id.starts_with("ven-") ? id_in(client_id.substr(4)) : 0;
  const store::Value hash = db.value("SELECT secret_hash FROM vens WHERE id = ? AND revoked = 0", {ven});
  return same_secret(hash_of(secret), hash.text()) ? std::optional(ven) : std::nullopt;
}

std::string issue_ven_token(Connection& db, Id ven) {
  std::string token = random_token();
  db.insert(
      "ven_tokens",
      {{"ven", ven}, {"hash", hash_of(token)}, {"until_ms", real_ms() + ven_token_life.count() * 1000}});
  db.run(
      "DELETE FROM ven_tokens WHERE ven = ? AND id NOT IN (SELECT id FROM ven_tokens WHERE ven = ? ORDER BY "
      "id DESC LIMIT ?)",
      {ven, ven, most_tokens});
  return token;
}

std::optional<Ven> ven_with_token(Connection& db, std::string_view token) {
  const std::optional<Row> found = db.row(
      "SELECT v.*, m.portfolio, m.site FROM ven_tokens t JOIN vens v ON v.id = t.ven JOIN members m ON m.id "
      "= v.member "
      "WHERE t.hash = ? AND t.until_ms > ? AND v.revoked = 0",
      {hash_of(token), real_ms()});
  if (!found) return std::nullopt;
  const Row& row = *found;
  return Ven{row["id"].integer(),
             row["member"].integer(),
             row["portfolio"].integer(),
             row["site"].text(),
             row["gives_readings"].integer() == 1,
             row["created_at"].time()};
}

adr::Event event_for(const Ven& ven, const Row& notice) {
  const auto time = [](const Json& json) { return adr::parse_time(json.get<std::string>()).value(); };
  std::vector<adr::Signal> signals;
  for (const Json& signal : Json::parse(notice["signals"].text())) {
    const auto* command = std::ranges::find(portfolio::command_names, signal["command"].get<std::string>());
    signals.push_back({{time(signal["start"]), time(signal["end"])},
                       static_cast<portfolio::Command>(command - portfolio::command_names.begin()),
                       signal["kw"].is_null() ? 0 : signal["kw"].get<double>()});
  }
  std::vector<std::string> targets{target_of(notice["device"].text())};
  if (targets.front() != ven.site) targets.push_back(ven.site);
  adr::Event event = adr::event_of(
      {std::to_string(notice["id"].integer()), notice["created_at"].time(), notice["modified_at"].time()},
      std::move(targets), signals);
  event.name = fmt::format("request {}", notice["event"].integer());
  return event;
}

Row notice_of(Connection& db, const Ven& ven, std::string_view id) {
  return found(db.row("SELECT * FROM notices WHERE id = ? AND member = ?", {id_in(id), ven.member}), "event");
}

Row report_of(Connection& db, const Ven& ven, std::string_view id) {
  return found(db.row("SELECT * FROM ven_reports WHERE id = ? AND ven = ?", {id_in(id), ven.id}), "report");
}

std::vector<std::pair<std::string, Instant>> resources_of(Connection& db, const Ven& ven) {
  std::vector<std::pair<std::string, Instant>> resources{{ven.site, ven.created}};
  db.each(
      "SELECT device, MIN(created_at) FROM notices WHERE member = ? AND device <> ? GROUP BY device ORDER BY "
      "MIN(id)",
      {ven.member, ven.site},
      [&](const Row& row) { resources.emplace_back(target_of(row.cells[0].text()), row.cells[1].time()); });
  return resources;
}

Row take_report(Service& service, const Ven& ven, std::string_view json, std::optional<std::string_view> id) {
  // Before the transaction, for which other writers may have to wait.
  const adr::Report report = adr::read_report(json);
  const std::string body = adr::write_report(report);
  return service.write(client_id_of(ven.id), [&](const Act& act) {
    return report_of(act.db, ven, std::to_string(keep_report(act, ven, report, body, id)));
  });
}

std::string report_text(const Row& report) {
  return adr::write_report(
      adr::read_report(report["body"].text()),
      {std::to_string(report["id"].integer()), report["created_at"].time(), report["modified_at"].time()},
      client_id_of(report["ven"].integer()));
}

}  // namespace flexor::runtime
