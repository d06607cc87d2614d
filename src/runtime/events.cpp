#include "runtime/events.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/choice.hpp"
#include "io/csv_text.hpp"
#include "io/time_text.hpp"
#include "portfolio/read/places.hpp"
#include "portfolio/read/request_table.hpp"
#include "runtime/signals.hpp"

namespace flexor::runtime {
namespace {

using Cells = std::vector<std::pair<std::string_view, store::Value>>;

Json json_of(const std::vector<Ask>& asks) {
  Json rows = Json::array();
  for (const auto& [start, end, zone, need, kw] : asks)
    rows.push_back({{"start", rfc3339(start)},
                    {"end", rfc3339(end)},
                    {"zone", zone},
                    {"need", name_of(need)},
                    {"kw", kw}});
  return rows;
}

std::vector<Ask> asks_of(const std::string& json) {
  std::vector<Ask> asks;
  for (const Json& row : Json::parse(json)) {
    const auto time = [&](const char* name) {
      return io::parse_time_flag(name, row[name].get<std::string>(), TimeZone(), {});
    };
    asks.push_back(
        {time("start"), time("end"), row["zone"],
         choice_named<portfolio::Need>(row["need"].get<std::string>(), portfolio::need_names).value(),
         row["kw"]});
  }
  return asks;
}

/// The whole periods of the rows that ask for work. Guards on the rebound count only where there is no other.
std::pair<Instant, Instant> response_period(const std::vector<Ask>& asks, const Version& version) {
  const auto is_guard = [](const Ask& ask) { return is_limit(ask.need) && !is_absolute(ask.need); };
  const bool only_guards = std::ranges::all_of(asks, is_guard);
  Instant start = Instant::max(), end = Instant::min();
  for (const Ask& ask : asks) {
    if (is_guard(ask) && !only_guards) continue;
    start = std::min(start, ask.start);
    end = std::max(end, ask.end);
  }
  const TimeGrid grid(version.zone, version.zone.start_of(day_of(version.zone.to_local(start))), version.step,
                      0);
  return {grid.start_of(grid.round_down(start)), grid.start_of(grid.round_up(end))};
}

Cells cells_of(const Act& act, Id portfolio, const Request& request) {
  const Version version = current_version(act.db, portfolio);
  const std::vector<Ask> asks = read_asks(version, table_of(request.asks));
  const auto [start, end] = response_period(asks, version);
  if (end <= act.now) {
    throw InputError({"request.csv"}, fmt::format("it ended at {}", version.zone.format(end)),
                     "Give a time that is still to come");
  }
  return {{"name", request.name},
          {"buyer", request.buyer},
          {"asks", dumped(json_of(asks))},
          {"starts_at", start},
          {"ends_at", end},
          {"notice_minutes", request.notice.count()},
          {"ramp_minutes", request.ramp.count()},
          {"assessment_minutes", request.assessment.count()},
          {"announce_at", Instant(start - request.ramp - request.notice)},
          {"ramp_at", Instant(start - request.ramp)},
          {"assessed_at", Instant(end + request.assessment)}};
}

void cancel_planning(const Act& act, Id event) {
  // One that is just finishing holds its row and waits for us; it will find its plan out of date.
  act.db.run(
      "UPDATE jobs SET state = 'cancelled', finished_at = ? WHERE id IN (SELECT id FROM jobs WHERE "
      "finished_at IS NULL "
      "AND id IN (SELECT job FROM plans WHERE event = ?) {skip_locked})",
      {act.now, event});
}

Id add_event(const Act& act, Id portfolio, const Request& request, std::optional<Id> replaces) {
  Cells cells = cells_of(act, portfolio, request);
  cells.insert(cells.end(), {{"portfolio", portfolio},
                             {"source", request.source},
                             {"state", "received"},
                             {"replaces", replaces},
                             {"created_at", act.now}});
  const Id event = act.db.insert("events", cells);
  enter(act, event, State::received, replaces ? fmt::format("in place of request {}", *replaces) : "");
  return event;
}

constexpr std::string_view due =
    "SELECT id FROM events WHERE ((state = 'approved' AND announce_at <= ?) OR (state = 'announced' AND "
    "ramp_at <= ?) "
    "OR (state = 'running' AND assessed_at <= ?))";

}  // namespace

Event event_of(Connection& db, Id id) {
  const Row row = found(db.row("SELECT * FROM events WHERE id = ?", {id}), "request");
  return {id,
          row["portfolio"].integer(),
          choice_named<State>(row["state"].text(), state_names).value(),
          row["revision"].integer(),
          {row["name"].text(), row["buyer"].text(), row["source"].text(), asks_of(row["asks"].text()),
           Minutes(row["notice_minutes"].integer()), Minutes(row["ramp_minutes"].integer()),
           Minutes(row["assessment_minutes"].integer())},
          row["starts_at"].time(),
          row["ends_at"].time(),
          row["plan"].maybe_id(),
          row["first_signal_at"].maybe_time(),
          row["settlement"].maybe_id(),
          row["baseline"].text(),
          row["cancelled_at"].maybe_time()};
}

Event locked_event(const Act& act, Id id) {
  const Row row = found(act.db.row("SELECT portfolio FROM events WHERE id = ?", {id}), "request");
  lock_portfolio(act.db, row["portfolio"].integer());
  catch_up(act, id);
  return event_of(act.db, id);
}

std::vector<Ask> read_asks(const Version& version, std::string_view table) {
  constexpr std::size_t most_rows = 20'000;
  const Scratch scratch;
  const io::Source source{scratch.append("request.csv", table)};
  Diagnostics diagnostics;
  std::vector<Ask> asks;
  try {
    portfolio::Reading reading({}, {}, diagnostics);
    reading.portfolio.settings = {.zone = version.zone, .step = version.step};
    for (const std::string& zone : version.zones) reading.portfolio.zones.add(zone);
    const std::vector<portfolio::NamedAsk> rows = portfolio::read_request(reading, source);
    if (rows.size() > most_rows)
      diagnostics.error({source.name()}, fmt::format("it has more than {} rows", most_rows),
                        "Split the request");
    horizon_for(rows, reading.portfolio.settings, std::nullopt, {}, {source.name()}, diagnostics);
    for (const auto& [ask, zone, place] : rows) {
      find_zone(reading.portfolio.zones, zone, place, diagnostics);
      asks.push_back({ask.start, ask.end, zone, ask.need, ask.kw});
    }
    diagnostics.stop_on_errors();
  } catch (const InputError& error) {
    throw scratch.plain(error);
  }
  return asks;
}

std::string table_of(const std::vector<Ask>& asks) {
  io::CsvText table{"start", "end", "zone", "need", "kw"};
  for (const auto& [start, end, zone, need, kw] : asks)
    table.word(rfc3339(start)).word(rfc3339(end)).text(zone).word(name_of(need)).number(kw, 6).end_row();
  return table.str();
}

Id receive(const Act& act, Id portfolio, const Request& request) {
  return add_event(act, portfolio, request, {});
}

Id change(const Act& act, Id event, const Request& request) {
  const Event before = locked_event(act, event);
  if (before.cancelled_at) refuse("That request is cancelled. Enter a new one.");
  if (before.has_begun(act.now)) {
    Request successor = request;
    successor.source = before.request.source;
    const Id next = add_event(act, before.portfolio, successor, event);
    act.db.run("INSERT INTO opt_outs (event, member, at) SELECT ?, member, at FROM opt_outs WHERE event = ?",
               {next, event});
    const Row old = act.db.row("SELECT * FROM events WHERE id = ?", {event}).value();
    act.db.update("events", next,
                  {{"baseline", old["baseline"]},
                   {"baseline_approved_by", old["baseline_approved_by"]},
                   {"baseline_approved_at", old["baseline_approved_at"]}});
    cancel(act, event);
    return next;
  }
  Cells cells = cells_of(act, before.portfolio, request);
  cells.insert(cells.end(), {{"revision", before.revision + 1}, {"plan", {}}, {"first_signal_at", {}}});
  act.db.run(
      "INSERT INTO revisions (event, revision, asks) SELECT id, revision, asks FROM events WHERE id = ?",
      {event});
  act.db.update("events", event, cells);
  cancel_planning(act, event);
  enter(act, event, State::received, fmt::format("revision {}", before.revision + 1));
  withdraw_signals(act, event);
  return event;
}

void cancel(const Act& act, Id event) {
  if (locked_event(act, event).cancelled_at) refuse("That request is cancelled already.");
  act.db.update("events", event, {{"cancelled_at", act.now}});
  cancel_planning(act, event);
  enter(act, event, State::cancelled);
  withdraw_signals(act, event);
}

void approve_baseline(const Act& act, Id event, const std::string& method, const std::string& approved_by) {
  locked_event(act, event);
  act.db.update(
      "events", event,
      {{"baseline", method}, {"baseline_approved_by", approved_by}, {"baseline_approved_at", act.now}});
  act.audit("recorded the buyer's approval", "request", event,
            fmt::format("baseline {}, by {}", method, approved_by));
}

void tell(const Act& act, Id event, Change change) {
  if (act.service.listeners.empty()) return;
  const Event told = event_of(act.db, event);
  for (const Listener& listener : act.service.listeners) listener(act, told, change);
}

void enter(const Act& act, Id event, State state, std::string_view detail) {
  act.db.update("events", event, {{"state", name_of(state)}});
  act.audit(name_of(state), "request", event, detail);
  tell(act, event, Change::state);
}

void catch_up(const Act& act, Id event) {
  const Act by_itself{act.service, act.db, std::string(ourselves), act.now};
  while (act.db.row(fmt::format("{} AND id = ?", due), {act.now, act.now, act.now, event}))
    enter(by_itself, event, static_cast<State>(static_cast<int>(event_of(act.db, event).state) + 1));
}

void catch_up(Service& service) {
  const Instant now = service.clock.now();
  for (const Row& row : service.database.read([&](Connection& db) { return db.rows(due, {now, now, now}); }))
    service.write(ourselves, [&](const Act& act) { locked_event(act, row["id"].integer()); });
}

}  // namespace flexor::runtime
