#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/choice.hpp"
#include "core/money.hpp"

namespace flexor::settle {

enum class Scheme { contract, single, cluster, classified, rated, rate_group, v2g };
constexpr std::array<std::string_view, 7> scheme_names{"contract", "single",     "cluster", "classified",
                                                       "rated",    "rate-group", "v2g"};
inline std::string_view name_of(Scheme scheme) { return scheme_names[static_cast<std::size_t>(scheme)]; }

inline std::optional<Scheme> scheme_named(std::string_view name) {
  return choice_named<Scheme>(name, scheme_names);
}

/// What a delivered kWh earns in one part of the week, such as the peak.
struct Tariff {
  std::string name;
  /// Written as a device's `available`. Empty for all times that an earlier tariff does not have.
  std::string hours;
  std::optional<Millionths> price;
  /// For the rates 1 to 5.
  std::optional<std::array<Millionths, 5>> by_rate;
  std::optional<Millionths> for_cars;
};

struct PayTerms {
  Scheme scheme = Scheme::contract;
  int decimals = 2;
  std::vector<Tariff> tariffs;
  /// A member that misses at most this share of its request counts as having met it.
  Millionths tolerance = 0;
  /// The most that is paid, as a share of the request. Without it, that is all of it for a contract, and
  /// there is no limit for a price per kWh.
  std::optional<Millionths> cap;
  /// For each kWh that is missing beyond the tolerance.
  Millionths penalty = 0;
  /// A fixed sum, which members share in proportion to what the scheme would pay.
  std::optional<Millionths> pot;
  std::uint64_t seed = 1;
};

}  // namespace flexor::settle
