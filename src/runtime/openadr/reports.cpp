#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text.hpp"
#include "protocol/openadr/wire.hpp"
#include "runtime/openadr/utilities.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;

adr::Delivery settled_delivery(Connection& db, const Event& event, Id settlement) {
  const Id folder = folder_of(db, "settlements", settlement).value();
  const Minutes step =
      version_of(db, db.value("SELECT version FROM plans WHERE id = ?", {event.plan}).integer()).step;
  // In other periods than those bought, the table has only some of the members.
  std::map<Instant, adr::Measured> bought;
  for (Lines lines(db, folder, "periods.csv"); const Line* line = lines.next();) {
    const Instant start = line->time("time");
    if (line->number("delivered_kw")) bought[start].span = {start, start + step};
  }
  for (Lines lines(db, folder, "delivery.csv"); const Line* line = lines.next();) {
    const auto period = bought.find(line->time("time"));
    if (period == bought.end()) continue;
    period->second.baseline_kw += line->number("baseline_kw").value();
    period->second.metered_kw += line->number("metered_kw").value();
  }
  adr::Delivery delivery{.span = {event.start, std::min(event.end, event.cancelled_at.value_or(event.end))},
                         .name = fmt::format("request {}", event.id)};
  for (const auto& [start, period] : bought) delivery.periods.push_back(period);
  delivery.complete = !db.row(
      "SELECT 1 FROM ledger WHERE settlement = ? AND status NOT IN ('measured', 'nothing_asked', "
      "'not_called') LIMIT 1",
      {settlement});
  return delivery;
}

}  // namespace

void report_delivery(Work& work) {
  const Id request = work.input["request"];
  std::vector<adr::Report> reports;
  const Utility utility = work.service.database.read([&](Connection& db) {
    const Row row =
        db.row(
              "SELECT u.*, l.body, l.now_at FROM utility_requests l "
              "JOIN utility_events e ON e.id = l.utility_event JOIN utilities u ON u.id = e.utility "
              "WHERE l.event = ?",
              {request})
            .value();
    adr::Event asked = adr::read_event(row["body"].text());
    asked.now = row["now_at"].time();
    Utility own(row);
    reports = adr::reports_of(asked, settled_delivery(db, event_of(db, request), work.input["settlement"]),
                              own.client_name);
    return own;
  });
  if (reports.empty()) return;
  if (utility.paused) throw TryLater("The utility is paused");

  // One that the utility has, from an earlier settlement or an attempt whose answer was lost, is replaced.
  Session session(utility, [&] { return work.must_stop(); });
  std::map<std::string, std::string> ids;
  session.pages(fmt::format("/reports?eventID={}&clientName={}&", reports.front().event,
                            percent_encoded(utility.client_name)),
                [&](const std::string& page) {
                  const auto listed = adr::read_report_names(page);
                  for (const auto& [id, name] : listed) ids[name] = id;
                  return listed.size();
                });
  for (const adr::Report& report : reports) {
    const auto id = ids.find(report.name);
    const Reply reply = id == ids.end()
                            ? session.call("POST", "/reports", adr::write_report(report))
                            : session.call("PUT", "/reports/" + id->second, adr::write_report(report));
    if (reply.status / 100 == 2) continue;
    const std::string said =
        fmt::format("The utility answered the report {} with {}: {}", in_quotes(report.name), reply.status,
                    shortened(printable(reply.body), 300));
    if (reply.status == 400 || reply.status == 404) refuse(said);
    throw TryLater(said);
  }
  work.finish([&](const Act& act) {
    act.audit("reported", "request", request,
              fmt::format("{} to {}", counted(reports.size(), "report"), utility.name));
    return Work::Result{{}, {{"request", request}, {"reports", reports.size()}}};
  });
}

}  // namespace flexor::runtime
