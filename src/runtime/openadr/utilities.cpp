#include "runtime/openadr/utilities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <map>
#include <memory>
#include <utility>

#include "core/text.hpp"
#include "protocol/openadr/units.hpp"
#include "runtime/openadr/intake.hpp"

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
      service.database.read([&](Connection& db) { return open_events_of(db, utility); });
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
