#pragma once

#include <cstdint>
#include <mutex>
#include <optional>

#include "store/connection.hpp"

namespace flexor::runtime {

/// The system's milliseconds since 1970.
std::int64_t real_ms();

/// The service's time: the system's, or for trials one that can be set and run at any speed. That one is kept
/// in the database, so that all servers share it and a restart goes on with it.
class Clock {
 public:
  std::int64_t now_ms() const;
  Instant now() const { return Instant(Seconds(now_ms() / 1000)); }
  double speed() const;
  bool is_settable() const;

  /// Makes it a trial's clock. It never goes back.
  void set(store::Connection& db, std::optional<Instant> now, std::optional<double> speed);
  /// Takes over what is stored.
  void follow(store::Connection& db);

 private:
  struct Setting {
    std::int64_t real_ms = 0;
    std::int64_t shown_ms = 0;
    double speed = 1;
  };
  Setting setting() const;

  mutable std::mutex mutex_;
  Setting setting_;
};

}  // namespace flexor::runtime
