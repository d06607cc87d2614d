#include "baseline/score.hpp"

#include <algorithm>

namespace flexor::baseline {
namespace {

/// Student's t at 97.5 %, by its series in 1 / freedom (Abramowitz and Stegun, 26.7.5).
double student(double freedom) {
  constexpr double normal = 1.959964;
  return normal + (2.372272 + (2.822499 + (2.555850 + 1.589534 / freedom) / freedom) / freedom) / freedom;
}

Score score_on(Method method, const Trials& trials, const std::vector<bool>& counted) {
  Trial all;
  double squares = 0;
  std::size_t count = 0;
  for (std::size_t n = 0; n < trials.size(); ++n) {
    if (!counted[n]) continue;
    all.add(trials[n]);
    squares += trials[n].error * trials[n].error;
    ++count;
  }
  if (count == 0) return {method};
  const double use = std::max(all.use, 1e-9);
  return {method, count, all.error / use, std::sqrt(squares * static_cast<double>(count)) / use,
          all.site_error / use};
}

}  // namespace

void add_to(Trials& sums, const Trials& more) {
  sums.resize(std::max(sums.size(), more.size()));
  for (std::size_t n = 0; n < more.size(); ++n) sums[n].add(more[n]);
}

std::vector<Score> score(std::span<const Method> methods, std::span<const Trials> trials, std::size_t least) {
  double most_sites = 1;
  std::size_t size = 0;
  for (const Trials& own : trials) {
    size = std::max(size, own.size());
    for (const Trial& trial : own) most_sites = std::max(most_sites, trial.sites);
  }
  std::vector<bool> shared(size, true), eligible(methods.size());
  for (std::size_t m = 0; m < methods.size(); ++m) {
    std::vector<bool> together = shared;
    for (std::size_t n = 0; n < size; ++n)
      together[n] = shared[n] && n < trials[m].size() && 2 * trials[m][n].sites >= most_sites;
    eligible[m] = static_cast<std::size_t>(std::count(together.begin(), together.end(), true)) >= least;
    if (eligible[m]) shared = together;
  }
  std::vector<Score> scores;
  for (std::size_t m = 0; m < methods.size(); ++m)
    scores.push_back(eligible[m] ? score_on(methods[m], trials[m], shared) : Score{methods[m]});
  return scores;
}

std::optional<Method> best_of(std::span<const Score> scores) {
  // Errors that are only rounding tie.
  const auto badness = [](const Score& each) {
    return std::max(each.error, 1e-9) * std::max(each.site_error, 1e-9);
  };
  const Score* best = nullptr;
  for (const Score& each : scores) {
    if (each.tested() && (best == nullptr || badness(each) < badness(*best) * (1 - 1e-6))) best = &each;
  }
  return best != nullptr ? std::optional(best->method) : std::nullopt;
}

double margin_of(std::span<const double> errors) {
  if (errors.size() < 3) return NAN;
  double squares = 0;
  for (const double error : errors) squares += error * error;
  const auto count = static_cast<double>(errors.size());
  return student(count) * std::sqrt(squares / count);
}

}  // namespace flexor::baseline
