#include "runtime/clock.hpp"

#include <algorithm>

namespace flexor::runtime {

std::int64_t real_ms() {
  using namespace std::chrono;
  return duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
}

Clock::Setting Clock::setting() const {
  const std::lock_guard guard(mutex_);
  return setting_;
}

std::int64_t Clock::now_ms() const {
  const auto [real, shown, speed] = setting();
  return shown + static_cast<std::int64_t>(static_cast<double>(real_ms() - real) * speed);
}

double Clock::speed() const { return setting().speed; }
bool Clock::is_settable() const { return setting().real_ms > 0; }

void Clock::set(store::Connection& db, std::optional<Instant> now, std::optional<double> speed) {
  db.lock("clock");
  follow(db);
  const std::int64_t wanted = now.value_or(Instant()).time_since_epoch().count() * 1000;
  // Each setting is later than the last, so that `follow` can tell which is newer.
  const Setting next{std::max(real_ms(), setting().real_ms + 1),
                     is_settable() ? std::max(now_ms(), wanted) : wanted, speed.value_or(this->speed())};
  db.run("DELETE FROM clock");
  db.run("INSERT INTO clock (real_ms, shown_ms, speed) VALUES (?, ?, ?)",
         {next.real_ms, next.shown_ms, next.speed});
  follow(db);
}

void Clock::follow(store::Connection& db) {
  const std::optional<store::Row> row = db.row("SELECT real_ms, shown_ms, speed FROM clock");
  const std::lock_guard guard(mutex_);
  if (row && row->cells[0].integer() > setting_.real_ms)
    setting_ = {row->cells[0].integer(), row->cells[1].integer(), row->cells[2].number()};
}

}  // namespace flexor::runtime
