#pragma once

#include <functional>
#include <span>

#include "settle/event.hpp"
#include "settle/measure/delivery.hpp"
#include "settle/pay/terms.hpp"

namespace flexor::settle {

/// A member's trust rate before the event, and after it.
struct RatePair {
  double before = 1;
  double after = 1;
};

/// What is paid for. The rates are one for each member.
struct Work {
  const Event& event;
  const Delivery& delivery;
  std::span<const RatePair> rates;
};

struct Price {
  Millionths per_kwh = 0;
  /// Into the terms' tariffs, or -1.
  int tariff = -1;
  /// The rate, or the group's rank from 1, that it is for; else 0.
  int level = 0;

  bool operator==(const Price&) const = default;
};

/// What a scheme pays for a kWh of a member, in one of its own periods.
struct PriceList {
  /// Empty where the contract decides.
  std::function<Price(std::size_t member, int period)> of;
  /// What the terms lack for this scheme, if anything.
  std::string lacking;
};

/// One for each scheme, in their order. They refer to `work` and `terms`.
std::vector<PriceList> price_lists(const Work& work, const PayTerms& terms);

Millionths cost_of(const Member& member, bool only_cars = false);

}  // namespace flexor::settle
