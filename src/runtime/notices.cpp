#include "runtime/notices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "runtime/signals.hpp"
#include "runtime/webhooks.hpp"

namespace flexor::runtime {
namespace {

struct Notice {
  std::optional<Row> stored;
  Json signals = Json::array();
  Instant end;
};

}  // namespace

void give_notice(const Act& act, Id event, std::optional<Id> member) {
  Connection& db = act.db;
  const auto whose = [&](std::string_view column) {
    if (member) return fmt::format("{} = {}", column, *member);
    return fmt::format(
        "({0} IN (SELECT member FROM vens WHERE revoked = 0) "
        "OR {0} IN (SELECT member FROM webhooks WHERE state = 'active'))",
        column);
  };
  std::map<std::pair<Id, std::string>, Notice> notices;
  for (const Row& row : db.rows("SELECT * FROM notices WHERE event = ? AND " + whose("member"), {event}))
    notices[{row["member"].integer(), row["device"].text()}].stored = row;

  std::vector<Signal> signals = signals_where(
      db, "s.event = ? AND e.state NOT IN ('received', 'planned', 'approved') AND " + whose("s.member"),
      {event});
  std::ranges::stable_sort(signals, {}, &Signal::start);
  for (const Signal& signal : signals) {
    Notice& notice = notices[{signal.member, signal.device}];
    notice.end = std::max(notice.end, signal.stop);
    notice.signals.push_back({{"start", rfc3339(signal.start)},
                              {"end", rfc3339(signal.stop)},
                              {"command", signal.command},
                              {"kw", signal.kw ? Json(*signal.kw) : Json()}});
  }

  std::set<Id> changed;
  for (const auto& [key, notice] : notices) {
    const std::string text = dumped(notice.signals);
    if (!notice.stored) {
      db.insert("notices", {{"event", event},
                            {"member", key.first},
                            {"device", key.second},
                            {"signals", text},
                            {"ends_at", notice.end},
                            {"created_at", act.now},
                            {"modified_at", act.now}});
    } else if (const Row& row = *notice.stored; row["signals"].text() != text) {
      // A VEN knows a new version by its later time, also within one second.
      db.update("notices", row["id"].integer(),
                {{"signals", text},
                 {"ends_at", std::max(notice.end, row["ends_at"].time())},
                 {"modified_at", std::max(act.now, row["modified_at"].time() + Seconds(1))}});
    } else {
      continue;
    }
    changed.insert(key.first);
  }
  for (const Id each : changed) post_signals(act, event, each);
}

Row locked_member(const Act& act, Id member) {
  Row row = found(act.db.row("SELECT * FROM members WHERE id = ?", {member}), "member");
  lock_portfolio(act.db, row["portfolio"].integer());
  return row;
}

std::vector<Id> open_events_of(const Act& act, Id member) {
  std::vector<Id> events;
  act.db.each(
      "SELECT event FROM signals WHERE member = ? AND stops_at > ? "
      "UNION SELECT event FROM notices WHERE member = ? AND ends_at > ? ORDER BY event",
      {member, act.now, member, act.now}, [&](const Row& row) { events.push_back(row.cells[0].integer()); });
  return events;
}

}  // namespace flexor::runtime
