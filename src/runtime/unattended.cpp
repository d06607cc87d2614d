#include "runtime/unattended.hpp"

#include <fmt/core.h>

#include <array>

#include "runtime/plans.hpp"

namespace flexor::runtime {
namespace {

/// After the first, second and third plan on one version.
constexpr std::array pauses{Minutes(0), Minutes(5), Minutes(20)};

/// Each such request that has no approved plan, with its latest plan if that has come to an end.
constexpr std::string_view unapproved =
    "SELECT e.id AS event, e.portfolio, p.id AS plan, p.version, p.options, j.finished_at, "
    "(SELECT COUNT(*) FROM plans x WHERE x.event = e.id AND x.revision = e.revision AND x.version = "
    "p.version) "
    "AS tries FROM events e JOIN plans p ON p.id = (SELECT MAX(x.id) FROM plans x WHERE x.event = e.id) "
    "JOIN jobs j ON j.id = p.job WHERE e.state IN ('received', 'planned') AND e.source <> 'api' "
    "AND e.ends_at > ? AND p.revision = e.revision AND j.state IN ('done', 'failed')";

bool is_due(Connection& db, const Row& row, Instant now) {
  if (Json::parse(row["options"].text())["approve"] != true) return false;
  if (current_version(db, row["portfolio"].integer()).id != row["version"].integer()) return true;
  const auto tries = static_cast<std::size_t>(row["tries"].integer());
  return tries <= pauses.size() && row["finished_at"].time() + pauses.at(tries - 1) <= now;
}

}  // namespace

void plan_again_unattended(Service& service) {
  const Instant now = service.clock.now();
  std::vector<Id> events;
  service.database.read([&](Connection& db) {
    for (const Row& row : db.rows(unapproved, {now})) {
      if (is_due(db, row, now)) events.push_back(row["event"].integer());
    }
  });
  for (const Id event : events) {
    service.write(ourselves, [&](const Act& act) {
      locked_event(act, event);
      const std::optional<Row> row = act.db.row(fmt::format("{} AND e.id = ?", unapproved), {act.now, event});
      if (!row || !is_due(act.db, *row, act.now)) return;
      act.audit("planned again", "request", event,
                fmt::format("plan {} came to nothing", (*row)["plan"].integer()));
      order_plan(act, event, Json::parse((*row)["options"].text()));
    });
  }
}

}  // namespace flexor::runtime
