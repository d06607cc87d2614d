#pragma once

// Simulated members. No planner sees anything of this file: only what their meters show.

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "core/random.hpp"

namespace flexor::simulate {

/// `coin`: a member delivers all or nothing, and days differ symmetrically. `storm`: members deliver any
/// part, and most days are alike; but on a few all do far worse, and on others one neighbourhood is cut off.
enum class Behaviour { coin, storm };
constexpr std::array<std::string_view, 2> behaviour_names{"coin", "storm"};

/// The same seed gives the same traits and the same luck, whoever is called.
class Members {
 public:
  Members(std::size_t count, Behaviour behaviour, std::uint64_t seed);

  /// Moves on to the next day, and gives its temperature.
  double begin_day(int day_of_year, bool working_day);
  /// Of what each would be asked today.
  std::span<const double> shares() const { return shares_; }
  void tire(std::size_t member) { traits_[member].weariness += 1; }

 private:
  /// In log odds.
  struct Traits {
    double level = 0;
    double on_free_days = 0;
    double in_cold = 0;
    double drift = 0;
    /// For each call that it still feels.
    double tires_by = 0;
    double weariness = 0;
  };

  Behaviour behaviour_;
  Random random_;
  std::vector<Traits> traits_;
  std::vector<double> shares_;
};

}  // namespace flexor::simulate
