#include "runtime/signals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "core/text.hpp"

namespace flexor::runtime {
namespace {

/// One that had not started is left with no time at all.
constexpr std::string_view withdrawal =
    "UPDATE signals SET withdrawn_at = ?, stops_at = CASE WHEN starts_at > ? THEN starts_at ELSE ? END "
    "WHERE stops_at > starts_at AND stops_at > ?";

/// A meter cannot tell two events apart, so its member would be paid twice for one change. One that has left
/// an event in mid-course is measured to its end.
void refuse_clashes(const Act& act, Id event) {
  std::optional<Row> clash = act.db.row(
      "SELECT m.site, other.event FROM signals own JOIN signals other ON other.member = own.member "
      "AND other.stops_at > own.starts_at AND other.starts_at < own.stops_at AND other.event <> own.event "
      "AND other.stops_at > other.starts_at JOIN members m ON m.id = own.member "
      "WHERE own.event = ? AND own.stops_at > own.starts_at AND own.stops_at > ? LIMIT 1",
      {event, act.now});
  if (!clash) {
    clash = act.db.row(
        "SELECT m.site, o.event FROM events e JOIN opt_outs o ON o.event = e.id AND o.at > e.starts_at "
        "JOIN signals own ON own.member = o.member JOIN members m ON m.id = own.member "
        "WHERE own.event = ? AND e.id <> own.event AND own.stops_at > own.starts_at AND own.stops_at > "
        "e.starts_at "
        "AND own.starts_at < e.ends_at AND own.starts_at < COALESCE(e.cancelled_at, e.ends_at) AND "
        "own.stops_at > ? LIMIT 1",
        {event, act.now});
  }
  if (clash) {
    refuse(fmt::format(
        "The site {} works for request {} at the same time. Plan again, or put both in one request.",
        in_quotes((*clash)["site"].text()), (*clash)["event"].integer()));
  }
}

void record_calls(Connection& db, Id plan, Id folder, const std::map<std::string, Id, std::less<>>& members) {
  Lines lines(db, folder, "sites.csv");
  db.load("calls", {"plan", "member", "raised_kwh", "lowered_kwh", "cost"}, [&](store::Values& row) {
    const Line* line = lines.next();
    if (line == nullptr) return false;
    row = {plan, members.at(std::string(line->text("site"))), line->number("raised_kwh"),
           line->number("lowered_kwh"), line->number("cost")};
    return true;
  });
}

/// One that it is called for, and has been told of.
Event event_of_member(const Act& act, Id event, Id member) {
  found(act.db.row("SELECT 1 FROM events e JOIN plans p ON p.event = e.id JOIN calls c ON c.plan = p.id "
                   "WHERE e.id = ? AND c.member = ?",
                   {event, member}),
        "event");
  return locked_event(act, event);
}

/// Gives whether any of its signals ended with that.
bool leave(const Act& act, Id event, Id member, std::string_view action) {
  if (act.db.run("INSERT INTO opt_outs (event, member, at) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                 {event, member, act.now}) == 0)
    return false;
  act.audit(action, "request", event, fmt::format("member {}", member));
  return act.db.run(fmt::format("{} AND event = ? AND member = ?", withdrawal),
                    {act.now, act.now, act.now, act.now, event, member}) > 0;
}

}  // namespace

std::vector<Signal> signals_where(Connection& db, std::string_view where, const store::Values& values) {
  std::vector<Signal> signals;
  db.each(fmt::format("SELECT s.id, s.event, m.portfolio, s.member, m.site, s.device, s.starts_at, "
                      "s.stops_at, s.command, s.kw "
                      "FROM signals s JOIN members m ON m.id = s.member JOIN events e ON e.id = s.event "
                      "WHERE s.stops_at > s.starts_at AND ({}) ORDER BY s.id",
                      where),
          values, [&](const Row& row) {
            const store::Values& cells = row.cells;
            signals.push_back({cells[0].integer(), cells[1].integer(), cells[2].integer(), cells[3].integer(),
                               cells[4].text(), cells[5].text(), cells[6].time(), cells[7].time(),
                               cells[8].text(),
                               cells[9].is_null() ? std::nullopt : std::optional(cells[9].number())});
          });
  return signals;
}

std::optional<Instant> issue_signals(const Act& act, const Event& event, Id plan, Id folder, Instant from) {
  Connection& db = act.db;
  const auto members = members_of(db, event.portfolio);
  record_calls(db, plan, folder, members);
  std::set<Id> opted_out;
  db.each("SELECT member FROM opt_outs WHERE event = ?", {event.id},
          [&](const Row& row) { opted_out.insert(row.cells[0].integer()); });
  using Order = std::tuple<std::string, Instant, Instant, std::string, std::optional<double>>;
  std::map<Order, Id> earlier;
  for (Signal& each : signals_where(db, "s.event = ? AND s.stops_at > ?", {event.id, from}))
    earlier[{each.device, std::max(each.start, from), each.stop, each.command, each.kw}] = each.id;

  std::optional<Instant> first;
  Lines lines(db, folder, "signals.csv");
  db.load("signals",
          {"event", "plan", "member", "device", "starts_at", "ends_at", "stops_at", "command", "kw",
           "withdrawn_at"},
          [&](store::Values& row) {
            while (const Line* line = lines.next()) {
              first = std::min(first.value_or(Instant::max()), line->time("time"));
              const Instant start = std::max(line->time("time"), from), end = line->time("until");
              const std::string device(line->text("device")), command(line->text("command"));
              if (end <= from || earlier.erase({device, start, end, command, line->number("kw")}) > 0)
                continue;
              const Id member = members.at(std::string(line->text("site")));
              const bool out = opted_out.contains(member);
              row = {event.id,
                     plan,
                     member,
                     device,
                     start,
                     end,
                     out ? start : end,
                     command,
                     line->number("kw"),
                     out ? store::Value(act.now) : store::Value()};
              return true;
            }
            return false;
          });
  for (const auto& [order, id] : earlier)
    db.run(fmt::format("{} AND id = ?", withdrawal), {act.now, from, from, from, id});
  refuse_clashes(act, event.id);
  return first;
}

void withdraw_signals(const Act& act, Id event) {
  if (act.db.run(fmt::format("{} AND event = ?", withdrawal), {act.now, act.now, act.now, act.now, event}) >
      0)
    tell(act, event, Change::signals);
}

void opt_out(const Act& act, Id event, Id member) {
  const Event own = event_of_member(act, event, member);
  // Signals may outlast the request, as for a battery that charges again.
  if (own.cancelled_at ||
      (act.now >= own.end &&
       signals_where(act.db, "s.member = ? AND s.event = ? AND s.stops_at > ?", {member, event, act.now})
           .empty()))
    refuse("That event is over.");
  if (leave(act, event, member, "opted out")) tell(act, event, Change::signals);
}

void release_unlisted(const Act& act, Id portfolio) {
  std::set<Id> changed;
  for (const Row& row :
       act.db.rows("SELECT DISTINCT s.event, s.member FROM members m JOIN signals s ON s.member = m.id WHERE "
                   "m.portfolio = ? "
                   "AND m.listed = 0 AND s.stops_at > ? AND s.stops_at > s.starts_at ORDER BY 1, 2",
                   {portfolio, act.now})) {
    const Id event = row["event"].integer();
    if (leave(act, event, row["member"].integer(), "released a site that left")) changed.insert(event);
  }
  for (const Id event : changed) tell(act, event, Change::signals);
}

void opt_in(const Act& act, Id event, Id member) {
  const Event own = event_of_member(act, event, member);
  if (!act.db.row("SELECT 1 FROM opt_outs WHERE event = ? AND member = ?", {event, member})) return;
  if (own.cancelled_at || own.has_begun(act.now))
    refuse("That event has begun, so it is too late to join again.");
  if (act.db.value("SELECT listed FROM members WHERE id = ?", {member}).integer() == 0)
    refuse("That site is no longer in the portfolio.");
  act.db.run("DELETE FROM opt_outs WHERE event = ? AND member = ?", {event, member});
  act.audit("opted in", "request", event, fmt::format("member {}", member));
  // Its part of the approved plan is issued anew, as rows that were withdrawn stay so.
  if (!own.plan) return;
  const Id folder =
      act.db.value("SELECT j.folder FROM plans p JOIN jobs j ON j.id = p.job WHERE p.id = ?", {own.plan})
          .integer();
  act.db.run("DELETE FROM calls WHERE plan = ?", {own.plan});
  issue_signals(act, own, *own.plan, folder, act.now);
  tell(act, event, Change::signals);
}

}  // namespace flexor::runtime
