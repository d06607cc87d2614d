#include "runtime/openadr/utilities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <map>
#include <memory>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "protocol/openadr/units.hpp"
#include "protocol/openadr/wire.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;
using Steady = std::chrono::steady_clock;

void check_terms(const Act& act, Id portfolio, const Json& settings) {
  std::vector<std::string> zones = current_version(act.db, portfolio).zones;
  zones.emplace_back();
  for (const Json& zone : settings["zones"]) {
    if (zone.is_string() && std::ranges::count(zones, zone.get<std::string>()) > 0) continue;
    throw InputError({"zones"}, fmt::format("the portfolio has no zone {}", shortened(dumped(zone), 60)),
                     "Name one of its zones, or \"\" for all of it");
  }
  const std::vector<double> levels = settings["level_kw"];
  if (levels.size() > 3 || std::ranges::any_of(levels, [](double kw) { return kw < 0 || kw > adr::most_kw; }))
    throw InputError({"level_kw"}, "these are not the sizes of levels",
                     "Give up to three cuts, as positive kW");
}

void store_settings(const Act& act, const Row& row, const Json& fields) {
  Json settings =
      Json::parse(R"({"name": null, "url": null, "token_url": null, "client_id": null, "scope": null,
      "authorities": null, "client_name": "flexor", "program": null, "zones": {}, "level_kw": [],
      "positive_means": null, "poll_seconds": 60, "ahead_hours": 24, "plan": null})");
  for (const auto& [key, value] : fields.items()) {
    if (settings.contains(key)) settings[key] = value;
  }
  const std::string url = settings["url"];
  check_destination("url", url);
  if (url.find_first_of("?#") != std::string::npos)
    throw InputError({"url"}, "the address has a query", "Give the part before /events");
  if (fields.contains("token_url")) check_destination("token_url", fields["token_url"]);
  check_terms(act, row["portfolio"].integer(), settings);
  // Nobody can read the secret, so nobody may have it sent to a new place either.
  Json before = Json::parse(row["settings"].text());
  const bool moved = settings["url"] != before["url"] || settings["token_url"] != before["token_url"];
  const std::string secret = fields.value("client_secret", moved ? "" : row["client_secret"].text());
  if (fields.contains("client_id") && secret.empty())
    throw InputError({"client_secret"}, "it is missing",
                     "Give it with client_id, and again with a new address");
  act.db.update("utilities", row["id"].integer(),
                {{"settings", dumped(settings)},
                 {"client_secret", secret},
                 {"paused", fields.value("paused", false)},
                 {"revision", row["revision"].integer() + 1}});
}

/// The row, which nobody else changes until the act ends.
Row locked_utility(const Act& act, Id utility) {
  const auto read = [&] {
    return found(act.db.row("SELECT * FROM utilities WHERE id = ?", {utility}), "utility");
  };
  lock_portfolio(act.db, read()["portfolio"].integer());
  return read();
}

/// What one poll has learned.
struct News {
  std::map<std::string, adr::Listed> listed;
  std::set<std::string> gone;
  std::optional<std::string> error;
  std::size_t bytes = 0;

  /// Counts an answer. Once read, it takes many times its size.
  std::string counted(std::string answer) {
    constexpr std::size_t most_megabytes = 8;
    if ((bytes += answer.size()) > most_megabytes * 1'000'000)
      throw TryLater(fmt::format("Its answers have over {} MB together", most_megabytes));
    return answer;
  }
};

constexpr std::string_view open_events =
    "SELECT * FROM utility_events WHERE utility = ? AND state IN ('active', 'refused') ORDER BY id";

/// A program that cannot be read is a fault of the events that need it, and hides no others.
void add_units_of_programs(Session& session, News& news) {
  std::map<std::string, std::pair<std::vector<adr::Descriptor>, std::string>> programs;
  for (auto& [id, listed] : news.listed) {
    if (!listed.event || adr::is_cancelled(*listed.event) || !adr::lacks_units(*listed.event)) continue;
    const auto [program, fresh] = programs.try_emplace(listed.event->program);
    auto& [descriptors, fault] = program->second;
    if (fresh) {
      const std::string body = session.object("/programs/" + program->first).value_or("{}");
      try {
        descriptors = adr::read_program(news.counted(body));
      } catch (const InputError& error) {
        fault = "in its program, " + error.diagnostics().front().message;
      }
    }
    std::ranges::copy(descriptors, std::back_inserter(listed.event->descriptors));
    if (!fault.empty()) listed = {id, std::nullopt, fault};
  }
}

News fetch(Session& session, const std::vector<Row>& known) {
  const Utility& utility = session.utility;
  News news;
  const auto is_followed = [&](const adr::Listed& listed) {
    return utility.program.empty() || !listed.event || listed.event->program == utility.program;
  };
  const auto take = [&](const std::string& page) {
    std::vector<adr::Listed> events = adr::read_events(news.counted(page));
    for (adr::Listed& listed : events) {
      if (listed.id.empty()) {
        news.error = "In the answer of /events, " + listed.fault;
      } else if (is_followed(listed)) {
        news.listed[listed.id] = listed;
      }
    }
    return events.size();
  };
  std::string query = "/events?active=true&";
  if (!utility.program.empty()) query += fmt::format("programID={}&", percent_encoded(utility.program));
  session.pages(query, take);
  // Some VTNs show an event with targets only to a query that names one, and others only without.
  for (const auto& [target, zone] : utility.terms.zones)
    query += fmt::format("targets={}&", percent_encoded(target));
  if (!utility.terms.zones.empty()) session.pages(query, take);

  // A list that shifts between two pages skips one, so only its own address can show that an event is gone.
  for (const Row& row : known) {
    const std::string& id = row["name"].text();
    if (news.listed.contains(id)) continue;
    const std::optional<std::string> body = session.object("/events/" + id);
    const std::vector<adr::Listed> one =
        adr::read_events(fmt::format("[{}]", news.counted(body.value_or(""))));
    const bool is_there = one.size() == 1 && one[0].id == id;
    if (!body || (is_there && !is_followed(one[0]))) {
      news.gone.insert(id);
    } else if (is_there) {
      news.listed[id] = one[0];
    }
  }
  add_units_of_programs(session, news);
  return news;
}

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

void take_in(const Act& act, const Utility& utility, const News& news) {
  std::map<std::string, Known> all;
  for (const Row& row : act.db.rows(open_events, {utility.id})) all[row["name"].text()] = known_of(row);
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

/// Each utility is polled on a thread of its own, so that a silent one holds up no other.
class Pollers {
 public:
  explicit Pollers(Service& service) : service_(service) {}

  void step() {
    for (const Row& row : service_.database.read(
             [](Connection& db) { return db.rows("SELECT * FROM utilities WHERE paused = 0"); })) {
      Poller& own = pollers_[row["id"].integer()];
      if (own.running.valid()) {
        if (own.running.wait_for(Seconds(0)) != std::future_status::ready) continue;
        own.running.get();
      }
      if (!own.session || own.session->utility.revision != row["revision"].integer()) {
        own.session = std::make_unique<Session>(Utility(row), [this] { return stopping_.load(); });
        own.due = {};
      }
      if (Steady::now() < own.due) continue;
      own.due = Steady::now() + own.session->utility.poll;
      own.running = std::async(std::launch::async, [this, &own] { poll(service_, *own.session); });
    }
  }

  void rest() {
    stopping_ = true;
    pollers_.clear();
    stopping_ = false;
  }

 private:
  struct Poller {
    std::unique_ptr<Session> session;
    Steady::time_point due;
    /// Last, so that it is waited for first.
    std::future<void> running;
  };
  Service& service_;
  std::atomic<bool> stopping_ = false;
  std::map<Id, Poller> pollers_;
};

void listen(const Act& act, const Event& event, Change change) {
  if (event.request.source != "openadr") return;
  if (change == Change::state && event.state == State::received) {
    // One that replaces another answers the same event of the utility.
    act.db.run(
        "INSERT INTO utility_requests (utility_event, part, event, asks, body, now_at) "
        "SELECT l.utility_event, l.part, e.id, l.asks, l.body, l.now_at FROM utility_requests l "
        "JOIN events e ON e.replaces = l.event WHERE e.id = ? ON CONFLICT DO NOTHING",
        {event.id});
  } else if (change == Change::settlement) {
    enqueue(act, "openadr_report", {{"request", event.id}, {"settlement", event.settlement.value()}},
            fmt::format("reports of {}", event.id));
  }
}

}  // namespace

void add_utilities(Service& service) {
  const auto pollers = std::make_shared<Pollers>(service);
  service.duties.push_back({.name = "utilities",
                            .pause = std::chrono::milliseconds(250),
                            .run = [pollers] { pollers->step(); },
                            .alone = true,
                            .rest = [pollers] { pollers->rest(); }});
  service.job_kinds["openadr_report"] = {Pool::message, report_delivery};
  service.listeners.emplace_back(listen);
}

Id add_utility(const Act& act, Id portfolio, const Json& fields) {
  current_version(act.db, portfolio);
  const Id utility = act.db.insert(
      "utilities",
      {{"portfolio", portfolio}, {"settings", "{}"}, {"client_secret", ""}, {"created_at", act.now}});
  store_settings(act, locked_utility(act, utility), fields);
  act.audit("added", "utility", utility, fields.at("url").get<std::string>());
  return utility;
}

void change_utility(const Act& act, Id utility, const Json& fields) {
  store_settings(act, locked_utility(act, utility), fields);
  act.audit("changed", "utility", utility, fields.at("url").get<std::string>());
}

void poll(Service& service, Session& session) {
  const Utility& utility = session.utility;
  const std::int64_t began = real_ms();
  const std::vector<Row> known =
      service.database.read([&](Connection& db) { return db.rows(open_events, {utility.id}); });
  News news;
  bool answered = false;
  try {
    news = fetch(session, known);
    answered = true;
  } catch (const TryLater& failure) {
    news.error = failure.what();
  } catch (const InputError& error) {
    news.error = "In an answer, " + error.diagnostics().front().message;
  }
  if (session.must_stop()) return;
  service.write(fmt::format("utility {}", utility.id), [&](const Act& act) {
    const Row row = locked_utility(act, utility.id);
    const std::int64_t latest = row["polled_ms"].integer();
    // A poll that began later has newer news. One that seems to lie in the future is of a clock that was
    // wrong.
    if (row["revision"].integer() != utility.revision || (began < latest && latest <= real_ms())) return;
    if (news.error && *news.error != row["error"].text())
      act.audit("could not poll", "utility", utility.id, *news.error);
    act.db.update("utilities", utility.id,
                  {{"polled_ms", began},
                   {"error", news.error},
                   {"answered_at", answered ? act.now : row["answered_at"]}});
    take_in(act, utility, news);
  });
}

}  // namespace flexor::runtime
