#pragma once

#include "settle/pay/prices.hpp"

namespace flexor::settle {

/// One step from a delivery to an amount.
struct Line {
  enum class Kind { contract, energy, cars, floor, cap, tolerance, penalty, pot, rounding, kept };
  Kind kind = Kind::energy;
  /// Where they apply. A contract's price is only shown: its amount is its cost times the delivered share.
  Millionths kwh = 0;
  Price price;
  Money amount;
};
constexpr std::array<std::string_view, 10> line_names{"contract",  "energy",  "cars", "floor",    "cap",
                                                      "tolerance", "penalty", "pot",  "rounding", "kept"};

/// What a member is due for the event. Its lines add up to its total.
struct Bill {
  std::vector<Line> lines;
  Money total;
};

struct SchemeCost {
  Scheme scheme = Scheme::contract;
  /// What the terms lack for it. If anything, nothing below is set.
  std::string lacking;
  Money total;
  /// What the same members would be paid, on average, for a day without an event. Nothing without such days.
  std::optional<Money> noise;
  /// What members that delivered over a fifth get for each kWh: the extremes, and Gini's index, which is 0 if
  /// all get the same.
  double lowest_price = NAN;
  double highest_price = NAN;
  double price_gini = NAN;
  /// Of the amounts of all that are measured.
  double amount_gini = NAN;
};

struct Payments {
  /// One for each member, by the terms' scheme.
  std::vector<Bill> bills;
  /// One for each scheme, in their order.
  std::vector<SchemeCost> schemes;
};

/// Each amount is exact until it is rounded, once. `reserved` is already paid out of the pot.
/// Throws InputError where the terms lack the prices of their own scheme.
Payments pay(const Work& work, const PayTerms& terms, Money reserved = {});

}  // namespace flexor::settle
