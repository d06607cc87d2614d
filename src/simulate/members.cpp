#include "simulate/members.hpp"

#include <cmath>
#include <numbers>

namespace flexor::simulate {
namespace {

constexpr std::size_t neighbourhoods = 10;

double logistic(double odds) { return 1 / (1 + std::exp(-odds)); }

}  // namespace

Members::Members(std::size_t count, Behaviour behaviour, std::uint64_t seed)
    : behaviour_(behaviour), random_(seed), shares_(count) {
  for (std::size_t n = 0; n < count; ++n) {
    traits_.push_back({random_.normal(1.2, 1.5), random_.normal(-0.2, 0.8), random_.normal(-0.2, 0.6),
                       random_.normal(0, 0.4), random_.between(0, 0.1)});
  }
}

double Members::begin_day(int day_of_year, bool working_day) {
  const double celsius =
      random_.normal(13 - 8 * std::cos((day_of_year - 15) * 2 * std::numbers::pi / 365), 3);
  const bool coin = behaviour_ == Behaviour::coin;
  const double luck = random_.normal(0, coin ? 0.5 : 0.2);
  const double storm = random_.chance(0.06) ? random_.between(0.5, 0.85) : 1;
  const std::size_t cut_off = random_.index(8 * neighbourhoods);  // on most days none
  for (std::size_t n = 0; Traits & own : traits_) {
    // Drift fades in about a hundred days, and a call in a week.
    own.drift = 0.99 * own.drift + random_.normal(0, 0.056);
    own.weariness *= 0.85;
    const double odds = own.level + (working_day ? 0 : own.on_free_days) + (celsius < 10 ? own.in_cold : 0) +
                        own.drift - own.tires_by * own.weariness + luck;
    if (coin) {
      shares_[n] = random_.chance(logistic(odds)) ? 1 : 0;
    } else {
      const double share = 1.1 * storm * logistic(random_.normal(odds, 1.2));
      shares_[n] = n % neighbourhoods == cut_off ? 0 : share;
    }
    ++n;
  }
  return celsius;
}

}  // namespace flexor::simulate
