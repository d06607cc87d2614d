#pragma once

#include <chrono>
#include <set>

#include "store/connection.hpp"

namespace flexor::store {

/// The months that some readings need. A meter whose clock is reset must not cost a partition for each month
/// between.
class Room {
 public:
  void add(Instant time) {
    if (time >= first_ && time < end_) return;
    const std::chrono::year_month_day day(std::chrono::floor<std::chrono::days>(time));
    const std::chrono::year_month month = day.year() / day.month();
    first_ = std::chrono::sys_days(month / 1);
    end_ = std::chrono::sys_days((month + std::chrono::months(1)) / 1);
    months_.insert(first_);
  }

  void make(Connection& db) const {
    for (const Instant month : months_) db.make_room_for_readings(month, month);
  }

 private:
  std::set<Instant> months_;
  /// Of the latest that was added.
  Instant first_;
  Instant end_;
};

}  // namespace flexor::store
