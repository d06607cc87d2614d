#include "runtime/openadr/intake.hpp"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "core/text.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;

/// One of a utility's events, while a poll is taken in.
struct Known {
  std::optional<Row> stored;
  /// The latest version that could be read.
  std::optional<adr::Event> event;
  /// Why there is a later one that could not.
  std::string fault;
  bool gone = false;
};

Known known_of(std::optional<Row> row) {
  Known known{std::move(row)};
  if (!known.stored) return known;
  const Row& stored = *known.stored;
  if (!stored["body"].is_null()) {
    known.event = adr::read_event(stored["body"].text());
    known.event->now = stored["now_at"].time();
  }
  // It stays so until a version is read again.
  if (stored["state"].text() == "refused") known.fault = stored["note"].text();
  return known;
}

void learn(Known& known, const adr::Listed& listed) {
  if (listed.event && known.event && listed.event->stamp.modified < known.event->stamp.modified) {
    // An old answer that has come again must neither undo a change nor bring back what was cancelled.
    known.gone = known.stored.value()["state"].text() == "cancelled";
    return;
  }
  known.fault = listed.event ? "" : "It cannot be read: " + listed.fault;
  if (!listed.event) return;
  adr::Event event = *listed.event;
  if (known.event && adr::starts_now(*known.event) && adr::starts_now(event)) event.now = known.event->now;
  known.event = std::move(event);
}

std::string text_of(const std::vector<adr::Row>& rows) {
  Json json = Json::array();
  for (const auto& [span, zone, need, kw] : rows)
    json.push_back({rfc3339(span.start), rfc3339(span.end), zone, static_cast<int>(need), kw});
  return dumped(json);
}

std::vector<adr::Row> rows_of(const std::string& text) {
  const auto time = [](const Json& json) { return adr::parse_time(json.get<std::string>()).value(); };
  std::vector<adr::Row> rows;
  for (const Json& row : Json::parse(text))
    rows.push_back(
        {{time(row[0]), time(row[1])}, row[2], static_cast<portfolio::Need>(row[3].get<int>()), row[4]});
  return rows;
}

/// Brings one part of an event in line with the rows that it has now, which may be none. What an operator did
/// to its request stands for as long as the utility asks the same.
void follow(const Act& act, const Utility& utility, Id origin, const adr::Event& event,
            const adr::Request& wanted, const std::optional<Row>& link) {
  const std::string body = adr::write_event(event);
  std::optional<Event> open;
  if (link) {
    if (adr::still_to_come(rows_of((*link)["asks"].text()), act.now) == wanted.rows) {
      if (!wanted.rows.empty() && body != (*link)["body"].text())
        act.db.update("utility_requests", (*link)["id"].integer(), {{"body", body}, {"now_at", event.now}});
      return;
    }
    open = locked_event(act, (*link)["event"].integer());
    if (open->cancelled_at || open->end <= act.now) open.reset();
  }
  if (wanted.rows.empty()) {
    if (open) cancel(act, open->id);
    if (link) act.db.update("utility_requests", (*link)["id"].integer(), {{"asks", "[]"}});
    return;
  }
  Request request = open ? open->request : Request{.buyer = utility.name, .source = "openadr"};
  request.name = shortened(printable(event.name.empty() ? event.stamp.id : event.name), 200);
  request.asks.clear();
  for (const auto& [span, zone, need, kw] : wanted.rows)
    request.asks.push_back({span.start, span.end, zone, need, kw});
  const Id ours = open ? change(act, open->id, request) : receive(act, utility.portfolio, request);
  act.db.run(
      "INSERT INTO utility_requests (utility_event, part, event, asks, body, now_at) VALUES (?, ?, ?, ?, ?, "
      "?) "
      "ON CONFLICT (event) DO UPDATE SET asks = excluded.asks, body = excluded.body, now_at = "
      "excluded.now_at",
      {origin, wanted.part, ours, text_of(wanted.rows), body, event.now});
  if (!utility.plan.is_null()) order_plan(act, ours, utility.plan);
}

void follow(const Act& act, const Utility& utility, Id origin, const adr::Event& event,
            const std::vector<adr::Request>& requests) {
  std::map<Instant, std::pair<std::vector<adr::Row>, std::optional<Row>>> parts;
  for (const adr::Request& request : requests) parts[request.part].first = request.rows;
  for (const Row& link : act.db.rows(
           "SELECT * FROM utility_requests WHERE utility_event = ? AND (part = 0 OR part > ?) ORDER BY id",
           {origin, Instant(act.now - Days(2))}))
    parts[link["part"].time()].second = link;
  for (const auto& [part, own] : parts) follow(act, utility, origin, event, {part, own.first}, own.second);
}

std::string state_of(const Known& known, Instant now) {
  if (!known.event || adr::is_cancelled(*known.event)) return "cancelled";
  if (!known.gone) return adr::lifespan(*known.event).end > now ? "active" : "over";
  return known.stored.value()["state"].text() == "active" && adr::lifespan(*known.event).end <= now
             ? "over"
             : "cancelled";
}

void conclude(const Act& act, const Utility& utility, const std::string& name, const Known& known,
              adr::Outcome outcome) {
  std::string state = outcome.refused ? "refused" : state_of(known, act.now);
  if (!known.stored && state != "active" && state != "refused") return;
  const Id id = known.stored ? (*known.stored)["id"].integer()
                             : act.db.insert("utility_events", {{"utility", utility.id},
                                                                {"name", name},
                                                                {"state", state},
                                                                {"note", ""},
                                                                {"created_at", act.now}});
  if (!outcome.refused && known.event) {
    try {
      follow(act, utility, id, *known.event, outcome.requests);
    } catch (const InputError& error) {
      state = "refused";
      outcome.note = error.diagnostics().front().message + ". " + error.diagnostics().front().remedy;
    }
  }
  const store::Value body = known.event ? store::Value(adr::write_event(*known.event)) : store::Value();
  const auto is_stored = [&](const char* column, const std::string& text) {
    return known.stored && (*known.stored)[column].text() == text;
  };
  if (is_stored("state", state) && is_stored("note", outcome.note) && is_stored("body", body.text())) return;
  if (state == "refused" && !is_stored("note", outcome.note))
    act.audit("refused an event", "utility", utility.id, fmt::format("{}: {}", name, outcome.note));
  act.db.update("utility_events", id,
                {{"state", state},
                 {"note", outcome.note},
                 {"body", body},
                 {"now_at", known.event ? store::Value(known.event->now) : store::Value()}});
}

}  // namespace

std::vector<Row> open_events_of(Connection& db, const Utility& utility) {
  return db.rows(
      "SELECT * FROM utility_events WHERE utility = ? AND state IN ('active', 'refused') ORDER BY id",
      {utility.id});
}

void take_in(const Act& act, const Utility& utility, const News& news) {
  std::map<std::string, Known> all;
  for (const Row& row : open_events_of(act.db, utility)) all[row["name"].text()] = known_of(row);
  for (const auto& [id, listed] : news.listed) {
    if (!all.contains(id))
      all[id] = known_of(
          act.db.row("SELECT * FROM utility_events WHERE utility = ? AND name = ?", {utility.id, id}));
    learn(all[id], listed);
  }
  std::vector<adr::Event> events;
  for (auto& [id, known] : all) {
    known.gone = known.gone || news.gone.contains(id);
    if (!known.gone && known.fault.empty()) events.push_back(known.event.value());
  }
  const std::vector<adr::Outcome> outcomes =
      adr::requests_of(events, utility.terms, current_version(act.db, utility.portfolio).zone, act.now);
  for (auto next = outcomes.begin(); const auto& [id, known] : all) {
    const adr::Outcome unread{.refused = !known.gone, .note = known.gone ? "" : known.fault};
    conclude(act, utility, id, known, known.gone || !known.fault.empty() ? unread : *next++);
  }
}

}  // namespace flexor::runtime
