#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "core/time_grid.hpp"
#include "network/flow/flow.hpp"

namespace flexor::grid {

using network::Index;

enum class Breach : std::uint8_t { undervoltage, overvoltage, overload };
constexpr std::array<std::string_view, 3> breach_names{"undervoltage", "overvoltage", "overload"};
inline std::string_view name_of(Breach breach) { return breach_names[static_cast<std::size_t>(breach)]; }

struct Limits {
  double lowest_pu = 0.95;
  double highest_pu = 1.05;
  double loading_percent = 100;

  double of(Breach breach) const {
    return std::array{lowest_pu, highest_pu, loading_percent}[static_cast<std::size_t>(breach)];
  }
  /// How far a value lies beyond its limit; negative within it.
  double excess(Breach breach, double value) const {
    return breach == Breach::undervoltage ? lowest_pu - value : value - of(breach);
  }
  /// A bus that is held at its very limit does not break it by rounding.
  bool broken_by(Breach breach, double value) const { return excess(breach, value) > 1e-9; }
  /// An excess on a scale that all kinds share: 0.01 pu of voltage weighs as 10 points of loading.
  double severity(Breach breach, double value) const { return excess(breach, value) * weight_of(breach); }
  static double weight_of(Breach breach) { return breach == Breach::overload ? 0.001 : 1; }
};

struct Violation {
  int period = 0;
  Breach breach = Breach::undervoltage;
  /// A bus, or for an overload a branch.
  Index element = 0;
  /// In pu, or in percent.
  double value = 0;
};

/// One period at a glance.
struct Extremes {
  /// The value that is nearest to each kind of limit, or furthest beyond it. By Breach.
  std::array<Violation, 3> worst;
  double losses_kw = 0;

  const Violation& of(Breach breach) const { return worst[static_cast<std::size_t>(breach)]; }
};

/// How a network does over time.
struct Study {
  network::Flows flows;
  std::vector<Extremes> periods;
  /// In order of time.
  std::vector<Violation> violations;

  /// Over all periods.
  Violation worst(Breach breach) const;
  std::size_t violated_periods() const;
  /// The sum over all violations.
  double severity(const Limits& limits) const;
};

/// Sets flows against the limits. A period with no solution is passed over.
Study assess(const network::Network& network, network::Flows flows, const Limits& limits);

/// Solves and assesses. Throws an InputError at `file` where a period has no solution. Without a time grid
/// there is one period.
Study make_study(const network::PowerFlow& flow, const network::Demand& demand, const Limits& limits,
                 const TimeGrid* times, const std::string& file, const Progress& progress = {});

}  // namespace flexor::grid
