#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "baseline/rules.hpp"

namespace flexor::baseline {

/// A method tried where the truth is known, such as on one day without an event, summed over sites.
struct Trial {
  /// Predicted less true.
  double error = 0;
  /// The sizes of each site's error, and of its true use.
  double site_error = 0;
  double use = 0;
  double sites = 0;

  /// Does nothing for NaN.
  void add_site(double missed_by, double size) {
    if (!std::isnan(missed_by)) add({missed_by, std::abs(missed_by), size, 1});
  }
  void add(const Trial& other) {
    error += other.error;
    site_error += other.site_error;
    use += other.use;
    sites += other.sites;
  }
};
using Trials = std::vector<Trial>;

/// Adds trial to trial.
void add_to(Trials& sums, const Trials& more);

/// Errors as shares of the true use. NaN where there were too few trials.
struct Score {
  Method method = Method::ten_of_ten;
  std::size_t trials = 0;
  double bias = NAN;
  /// The root mean square for all sites together, and the mean size for each alone.
  double error = NAN;
  double site_error = NAN;

  bool tested() const { return trials > 0; }
};

/// A trial counts for a method if it had half the most sites that any had. Methods with `least` such trials
/// are scored on those that they all share, so that none is judged on easier days.
std::vector<Score> score(std::span<const Method> methods, std::span<const Trials> trials, std::size_t least);

/// The least product of the two errors: a tenth less is worth the same to the buyer as to the members.
std::optional<Method> best_of(std::span<const Score> scores);

/// How far, in 95 cases of 100, a new error lies from 0, given earlier ones. A bias widens it. NaN for fewer
/// than 3.
double margin_of(std::span<const double> errors);

}  // namespace flexor::baseline
