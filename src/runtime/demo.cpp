#include "runtime/demo.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/random.hpp"
#include "meter/read.hpp"
#include "portfolio/examples/examples.hpp"
#include "portfolio/read/read.hpp"
#include "runtime/readings.hpp"
#include "runtime/secrets.hpp"
#include "runtime/signals.hpp"
#include "runtime/users.hpp"

namespace flexor::runtime {
namespace {

using namespace std::chrono_literals;
constexpr LocalDay first_day(demo_dawn.time_since_epoch());
/// The next day starts at this hour, shortly before its request is announced.
constexpr Minutes arrival = 16h + 30min;
constexpr double fast = 300;
/// Of what the street could give, so that plans have a choice.
constexpr double asked_share = 0.6;

/// One day of the street.
class Day {
 public:
  explicit Day(LocalDay day) {
    const Scratch scratch;
    for (portfolio::ExampleFile& file : portfolio::street(day, 1)) {
      scratch.append(file.name, file.content);
      if (file.name != "readings.csv" && file.name != "request.csv")
        files[file.name] = std::move(file.content);
    }
    Diagnostics diagnostics;
    street = read_portfolio(scratch.path(), portfolio::ReadOptions(), diagnostics);
    past = meter::read_readings(std::array{scratch.path() / "readings.csv"}, {}, diagnostics);
    start = street.grid.zone().occurrence(day + arrival).first;
  }

  Request request() const {
    const portfolio::Ask& ask = street.asks.front();
    return {.name = "Evening peak",
            .buyer = "The grid operator",
            .source = "demo",
            .asks = {{ask.start, ask.end, "", ask.need, std::round(ask.kw * asked_share)}}};
  }

  /// What meters showed before the day's start.
  Batch history(Instant from) const {
    Batch all, some;
    all.add(past);
    for (std::size_t n = 0; n < all.meters.size(); ++n) {
      for (const Reading& reading : all.readings[n]) {
        if (reading.start >= from && reading.start < start) some.add(all.meters[n], reading);
      }
    }
    return some;
  }

  /// Most members do as they are told; some do a part, and a few nothing.
  void add_period(Batch& batch, int period, const std::vector<Signal>& signals) const {
    const Instant time = street.grid.start_of(period);
    Random noise(static_cast<std::uint64_t>(time.time_since_epoch().count()));
    for (std::size_t n = 0; const portfolio::Site& site : street.sites) {
      const double share = Random(n).one_of({1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.7, 0.0});
      const std::string_view name = street.site_names[n++];
      double kw = street.net_use(site)[period] + noise.normal(0, 0.03);
      for (const Signal& signal : signals) {
        if (signal.site == name && signal.start <= time && time < signal.stop &&
            site.first_entry != portfolio::no_entry)
          kw +=
              share * (signal.kw.value_or(0) - street.entries[site.first_entry].device->baseline_kw(period));
      }
      batch.add(name,
                {time, static_cast<std::int32_t>(street.grid.step().count()), meter::Quality::measured, kw});
    }
  }

  Files files;
  portfolio::Portfolio street;
  meter::Readings past;
  Instant start;
};

class Demo {
 public:
  explicit Demo(Service& service) : service_(service) {}

  /// The first portfolio is the street.
  void tick() {
    const auto [open, moving, read_until] = service_.database.read([&](Connection& db) {
      const auto any = [&](std::string_view states) {
        return db.row(fmt::format("SELECT 1 FROM events WHERE portfolio = 1 AND {}", states)).has_value();
      };
      return std::tuple(any("state NOT IN ('settled', 'cancelled')"),
                        any("state IN ('approved', 'announced', 'running')"),
                        db.value("SELECT MAX(at) FROM readings WHERE meter = 1").maybe_time());
    });
    if (!read_until) return begin(first_day, Instant());
    if (!day_) day_.emplace(day_of(TimeZone().to_local(*read_until)));
    const TimeGrid& grid = day_->street.grid;
    const int next = grid.round_down(*read_until) + 1,
              last = std::min(grid.size(), grid.round_down(service_.clock.now()));
    if (next < last) {
      service_.write(ourselves, [&](const Act& act) {
        const std::vector<Signal> signals =
            signals_where(act.db, "m.portfolio = 1 AND s.stops_at > ?", {*read_until});
        Batch batch;
        for (int period = next; period < last; ++period) day_->add_period(batch, period, signals);
        ingest(act, 1, "demo", batch);
      });
    } else if (!open) {
      begin(day_of(grid.local_time(0)) + Days(1), grid.start_of(next));
    } else if (std::exchange(was_moving_, moving) != moving) {
      service_.database.write(
          [&](Connection& db) { service_.clock.set(db, std::nullopt, moving ? fast : 0); });
    }
  }

 private:
  void begin(LocalDay day, Instant read_until) {
    Day next(std::max(day, read_until == Instant()
                               ? day
                               : day_of(TimeZone().to_local(service_.clock.now() - arrival + Days(1) - 1s))));
    const Upload upload = check_upload(service_, next.files, std::nullopt);
    service_.database.write([&](Connection& db) { service_.clock.set(db, next.start, 0); });
    service_.write(ourselves, [&](const Act& act) {
      if (read_until == Instant()) add_portfolio(act, "Demo street", upload);
      if (read_until != Instant()) add_version(act, 1, upload);
      Batch batch = next.history(read_until);
      ingest(act, 1, "demo", batch);
      receive(act, 1, next.request());
    });
    day_.emplace(std::move(next));
    was_moving_ = false;
  }

  Service& service_;
  std::optional<Day> day_;
  bool was_moving_ = false;
};

}  // namespace

std::vector<std::pair<std::string, std::string>> start_demo(Service& service) {
  const auto count = [&](std::string_view sql) {
    return service.database.read([&](Connection& db) { return db.value(sql).integer(); });
  };
  const bool is_new = count("SELECT COUNT(*) FROM portfolios") == 0;
  if (!is_new && count("SELECT COUNT(*) FROM events WHERE id = 1 AND source = 'demo'") == 0)
    throw InputError({"--demo"}, "this database has other portfolios", "Leave --db out, or name a new one");
  const auto demo = std::make_shared<Demo>(service);
  demo->tick();
  service.duties.push_back({"demo", 200ms, [demo] { demo->tick(); }, true});
  if (!is_new) return {};
  const std::string password = random_password(), hash = hash_password(password);
  const std::string site = service.write(ourselves, [&](const Act& act) {
    // One whom the plans will call: the cheapest.
    std::pair<double, std::string> cheapest{1e9, ""};
    for (Lines lines(act.db, current_version(act.db, 1).folder, "dimmable.csv");
         const Line* line = lines.next();)
      cheapest = std::min(cheapest, {line->number("price_per_kwh").value(), std::string(line->text("site"))});
    add_user(act, {.name = cheapest.second, .member = members_of(act.db, 1).at(cheapest.second)}, hash);
    change_portfolio(act, 1, std::nullopt, 1.5);
    return cheapest.second;
  });
  return {{site, password}};
}

}  // namespace flexor::runtime
