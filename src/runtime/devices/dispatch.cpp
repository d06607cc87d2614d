// Between the database and the driver: links and signals go out, and states and readings come back.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "core/choice.hpp"
#include "runtime/devices/driver.hpp"
#include "runtime/devices/links.hpp"
#include "runtime/readings.hpp"
#include "runtime/secrets.hpp"
#include "runtime/signals.hpp"

namespace flexor::runtime::devices {
namespace {

using namespace std::chrono_literals;

/// How long a link that was removed is still tried, to hand its device back.
constexpr Seconds grace = 24h;

store::Value number_or_null(double value) { return std::isnan(value) ? store::Value() : store::Value(value); }
double number_or_nan(const store::Value& value) { return value.is_null() ? NAN : value.number(); }

class Dispatch {
 public:
  explicit Dispatch(Service& service) : service_(service) {}

  void run() {
    if (!revision_.empty()) driver_->permit(permit());
    refresh();
    if (!revision_.empty()) store_news();
  }

  /// This server is ending, or has lost its lease. Unless another has taken over, nobody would end the
  /// signals.
  void rest() {
    if (revision_.empty()) return;
    const bool succeeded = has_successor();
    if (!succeeded) driver_->hand_back(5s);
    try {
      if (!succeeded) store_news();
    } catch (const std::exception& error) {
      service_.options.log(fmt::format("devices: {}", error.what()));
    }
    // Otherwise it goes on trying those that it has not reached.
    if (succeeded) driver_.reset();
    news_.clear();
    revision_.clear();
  }

 private:
  struct Known {
    Id portfolio = 0;
    std::string device;
    std::string meter;
    bool failed = false;
    std::vector<Signal> signals;
  };

  /// A lease is renewed each quarter of its length.
  std::chrono::milliseconds permit() const { return service_.options.lease * 3 / 4; }

  void refresh() {
    const std::string revision = service_.database.read(revision_of);
    if (revision == revision_ || revision.empty()) return;
    const auto began = std::chrono::steady_clock::now();
    std::vector<Assignment> assignments =
        service_.write(ourselves, [&](const Act& act) { return load(act); });
    if (revision_.empty()) driver_.emplace(service_.clock);
    driver_->assign(std::move(assignments));
    driver_->permit(permit() -
                    std::chrono::ceil<std::chrono::milliseconds>(std::chrono::steady_clock::now() - began));
    revision_ = revision;
    // News that is still to be stored may be older than these signals.
    std::erase_if(news_, [&](const News& news) { return !known_.contains(news.id); });
    for (News& news : news_) news.status.done = false;
  }

  static std::string revision_of(Connection& db) {
    std::string text;
    db.each(
        "SELECT w.revision, p.version FROM wirings w JOIN portfolios p ON p.id = w.portfolio ORDER BY p.id",
        {}, [&](const Row& row) {
          text += fmt::format("{} {} ", row.cells[0].integer(), row.cells[1].integer());
        });
    return text;
  }

  bool has_successor() {
    try {
      return service_.database.read(
          [&](Connection& db) { return db.value("SELECT token FROM driver").text() != token_; });
    } catch (const store::Error&) {
      return false;
    }
  }

  std::vector<Assignment> load(const Act& act) {
    Connection& db = act.db;
    db.lock("links");
    db.run("DELETE FROM driver");
    db.run("INSERT INTO driver (token) VALUES (?)", {token_});
    std::map<std::pair<Id, std::string>, std::vector<Signal>> signals;
    for (Signal& signal :
         signals_where(db, "s.stops_at > ? AND m.portfolio IN (SELECT portfolio FROM wirings)", {act.now}))
      signals[{signal.portfolio, signal.device}].push_back(std::move(signal));

    std::vector<Assignment> assignments;
    std::map<LinkId, Known> known;
    for (const Row& row : db.rows(
             "SELECT l.*, v.step_minutes FROM links l JOIN portfolios p ON p.id = l.portfolio JOIN versions "
             "v ON v.id = p.version WHERE l.retired_at IS NULL OR (l.held = 1 AND l.retired_at > ?)",
             {Instant(act.now - grace)})) {
      // Quarter hours begin at the same moments in every time zone.
      Assignment own{row["id"].integer(),
                     link_in(row),
                     {},
                     row["held"].integer() == 1,
                     !row["retired_at"].is_null(),
                     Minutes(std::gcd(row["step_minutes"].integer(), 15))};
      if (!row["edge_at"].is_null())
        own.edge = {row["edge_at"].time(), number_or_nan(row["imported_kwh"]),
                    number_or_nan(row["exported_kwh"])};
      Known& link = known[own.id] = {row["portfolio"].integer(), own.link.device, own.link.meter,
                                     row["state"].text() == "failed"};
      if (!own.retired) link.signals = std::move(signals[{link.portfolio, link.device}]);
      std::ranges::stable_sort(link.signals, {}, &Signal::start);
      for (const Signal& signal : link.signals) {
        const auto command = choice_named<portfolio::Command>(signal.command, portfolio::command_names);
        own.signals.push_back({signal.start, signal.stop, {command.value(), signal.kw.value_or(0)}});
      }
      if (!own.held && !own.signals.empty()) db.update("links", own.id, {{"held", 1}});
      assignments.push_back(std::move(own));
    }
    known_ = std::move(known);
    return assignments;
  }

  /// What cannot be stored now is kept for the next time.
  void store_news() {
    for (News& news : driver_->take_news()) {
      if (known_.contains(news.id)) news_.push_back(std::move(news));
    }
    if (news_.empty()) return;
    service_.write(ourselves, [&](const Act& act) {
      std::map<Id, Batch> batches;
      std::set<Id> portfolios;
      for (const News& news : news_) portfolios.insert(known_.at(news.id).portfolio);
      // In one order for all who write to links and signals, so that no two wait for each other.
      act.db.lock("links");
      for (const Id portfolio : portfolios) lock_portfolio(act.db, portfolio);
      // Once another server steers, that we have handed a device back says nothing.
      const bool in_charge = act.db.value("SELECT token FROM driver").text() == token_;
      for (const News& news : news_) {
        const Known& link = known_.at(news.id);
        store_readings(act, news, link, batches);
        if (!in_charge) continue;
        store_status(act, news, link);
        for (const Receipt& receipt : news.receipts) store_receipt(act.db, receipt, link);
      }
      for (auto& [portfolio, batch] : batches) {
        try {
          ingest(act, portfolio, "modbus", batch);
        } catch (const InputError& error) {  // it would be no better the next time
          service_.options.log(fmt::format("devices: {}", error.what()));
        }
      }
    });
    for (const News& news : std::exchange(news_, {})) {
      if (news.status.state != Status::State::unknown)
        known_.at(news.id).failed = news.status.state == Status::State::failed;
    }
  }

  static void store_status(const Act& act, const News& news, const Known& link) {
    const Status& status = news.status;
    if (status.done) act.db.run("UPDATE links SET held = 0 WHERE id = ? AND held = 1", {news.id});
    if (status.state == Status::State::unknown) return;
    const bool has_kw = status.order && (status.order->command == portfolio::Command::limit ||
                                         status.order->command == portfolio::Command::setpoint);
    act.db.run(
        "UPDATE links SET state = ?, command = ?, kw = ?, timed = ?, seen_at = COALESCE(?, seen_at), "
        "power_kw = ?, error = ? WHERE id = ?",
        {state_names[static_cast<std::size_t>(status.state)],
         status.order ? store::Value(name_of(status.order->command)) : store::Value(),
         has_kw ? store::Value(status.order->kw) : store::Value(), status.timed,
         status.seen ? store::Value(std::chrono::floor<Seconds>(*status.seen)) : store::Value(), status.kw,
         status.error.empty() ? store::Value() : store::Value(status.error), news.id});
    if (link.failed != (status.state == Status::State::failed)) {
      act.audit(link.failed ? "reached a link again" : "lost a link", "portfolio", link.portfolio,
                (link.device.empty() ? link.meter : link.device) + (link.failed ? "" : ": " + status.error));
    }
  }

  static void store_receipt(Connection& db, const Receipt& receipt, const Known& link) {
    const Instant time = std::chrono::floor<Seconds>(receipt.time);
    if (receipt.order) {
      const auto signal =
          std::ranges::find_if(link.signals, [&](const Signal& own) { return own.stop > time; });
      const std::string_view state = receipt.error.empty() ? "confirmed" : "failed";
      if (signal != link.signals.end() && signal->start <= time + hold_lead)
        db.run("UPDATE signals SET state = ? WHERE id = ? AND state <> ?", {state, signal->id, state});
    } else if (receipt.error.empty()) {
      db.run(
          "UPDATE signals SET state = 'released' WHERE stops_at BETWEEN ? AND ? AND device = ? "
          "AND state = 'confirmed' AND member IN (SELECT id FROM members WHERE portfolio = ?)",
          {Instant(time - Days(7)), time, link.device, link.portfolio});
    }
  }

  /// A number that the readings cannot take must not hold up all the others.
  static void store_readings(const Act& act, const News& news, const Known& link,
                             std::map<Id, Batch>& batches) {
    for (const Interval& reading : news.readings) {
      const auto seconds = std::chrono::floor<Seconds>(reading.end.time) - reading.start;
      if (std::abs(reading.kw) <= 1e9)
        batches[link.portfolio].add(link.meter, {.start = reading.start,
                                                 .seconds = static_cast<std::int32_t>(seconds.count()),
                                                 .kw = reading.kw});
    }
    if (news.readings.empty()) return;
    const Count& end = news.readings.back().end;
    act.db.update("links", news.id,
                  {{"edge_at", std::chrono::floor<Seconds>(end.time)},
                   {"imported_kwh", number_or_null(end.imported_kwh)},
                   {"exported_kwh", number_or_null(end.exported_kwh)}});
  }

  Service& service_;
  const std::string token_ = random_token();
  std::optional<Driver> driver_;
  std::string revision_;
  std::map<LinkId, Known> known_;
  std::vector<News> news_;
};

}  // namespace

void add_dispatch(Service& service) {
  const auto dispatch = std::make_shared<Dispatch>(service);
  service.duties.push_back(
      {"devices", 50ms, [dispatch] { dispatch->run(); }, true, [dispatch] { dispatch->rest(); }});
  service.listeners.emplace_back([](const Act& act, const Event& event, Change change) {
    if (change == Change::signals)
      act.db.run("UPDATE wirings SET revision = revision + 1 WHERE portfolio = ?", {event.portfolio});
  });
}

}  // namespace flexor::runtime::devices
