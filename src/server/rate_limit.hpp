#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <mutex>
#include <string>

#include "server/http.hpp"

namespace flexor::server {

/// A bucket of tokens for each name, which fills at a steady rate.
class RateLimit {
 public:
  RateLimit(double per_second, double burst) : per_second_(per_second), burst_(burst) {}

  /// Takes one, or throws Problem. A negative count gives back.
  void take(const std::string& name, double count = 1) {
    const std::lock_guard guard(mutex_);
    const Steady::time_point now = Steady::now();
    if (buckets_.size() > sweep_at_) {
      std::erase_if(buckets_, [&](const auto& each) { return level(each.second, now) >= burst_; });
      sweep_at_ = 1000 + 2 * buckets_.size();
    }
    Bucket& bucket = buckets_.try_emplace(name, Bucket{burst_, now}).first->second;
    bucket = {level(bucket, now), now};
    if (bucket.tokens < count) {
      const std::string seconds =
          std::to_string(std::lround(std::ceil((count - bucket.tokens) / per_second_)));
      throw Problem(429, "That is too many in a short time. Try again in " + seconds + " s.",
                    {{"Retry-After", seconds}});
    }
    bucket.tokens -= count;
  }

 private:
  using Steady = std::chrono::steady_clock;
  struct Bucket {
    double tokens = 0;
    Steady::time_point at;
  };
  double level(const Bucket& bucket, Steady::time_point now) const {
    return std::min(burst_,
                    bucket.tokens + per_second_ * std::chrono::duration<double>(now - bucket.at).count());
  }

  double per_second_;
  double burst_;
  std::mutex mutex_;
  std::map<std::string, Bucket> buckets_;
  std::size_t sweep_at_ = 1000;
};

}  // namespace flexor::server
