#include "learn/explain/feature_groups.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "learn/explain/subgroups.hpp"

namespace flexor::learn {
namespace {

constexpr int most_groups = 3;
constexpr std::size_t most_members = 8;
/// The authors' default.
constexpr double ridge = 1.0 / 32;
/// In log-likelihood, for an input to join a group.
constexpr double least_gain = 2;

using Members = std::vector<FeatureGroup::Member>;
/// The intercept, and one for each group. Those of groups not yet found stay 0.
using Terms = Eigen::Matrix<double, most_groups + 1, 1>;
using Curvature = Eigen::Matrix<double, most_groups + 1, most_groups + 1>;

/// Each group's mean is scaled to a variance of 1, which comes to the same as a penalty by its variance.
void set_group(const Matrix& inputs, const Members& members, int group, std::vector<Terms>& design) {
  std::vector<double> sums(inputs.rows);
  for (std::size_t row = 0; row < inputs.rows; ++row) {
    for (const FeatureGroup::Member& member : members) sums[row] += member.sign * inputs[row][member.input];
  }
  const Spread spread = spread_of(sums);
  for (std::size_t row = 0; row < inputs.rows; ++row)
    design[row][group] = spread.deviation > 1e-9 ? spread.standard(sums[row]) : 0;
}

struct Fit {
  double loss = HUGE_VAL;
  Terms weights = Terms::Zero();
};

/// Newton's steps from `weights`, each halved until it helps.
Fit regress(const std::vector<Terms>& design, const std::vector<double>& outcome, Terms weights) {
  Terms penalties = Terms::Constant(ridge * static_cast<double>(design.size()));
  penalties[0] = 1e-9;
  Fit best;
  for (int round = 0; round < 30; ++round) {
    Terms slope = penalties.cwiseProduct(weights);
    Curvature curvature = penalties.asDiagonal();
    double loss = slope.dot(weights) / 2;
    for (std::size_t row = 0; row < design.size(); ++row) {
      const double score = design[row].dot(weights), odds = std::exp(-std::abs(score));
      const double chance = (score > 0 ? 1 : odds) / (1 + odds);
      loss += std::max(score, 0.0) + std::log1p(odds) - outcome[row] * score;
      slope += (chance - outcome[row]) * design[row];
      curvature += chance * (1 - chance) * design[row] * design[row].transpose();
    }
    if (loss > best.loss) {
      weights = (weights + best.weights) / 2;
      continue;
    }
    best = {loss, weights};
    const Terms step = curvature.llt().solve(slope);
    if (step.dot(slope) < 1e-6) break;
    weights -= step;
  }
  return best;
}

std::vector<Members> with_one_more(const Members& members, std::size_t inputs) {
  std::vector<Members> choices;
  for (std::size_t input = 0; input < inputs && members.size() < most_members; ++input) {
    if (std::ranges::count(members, input, &FeatureGroup::Member::input) > 0) continue;
    for (const double sign : {1.0, -1.0}) {
      if (sign > 0 || !members.empty()) choices.emplace_back(members).push_back({input, sign});
    }
  }
  return choices;
}

std::vector<Members> with_one_less(const Members& members) {
  std::vector<Members> choices(members.size() > 2 ? members.size() : 0, members);
  for (std::size_t at = 0; at < choices.size(); ++at)
    choices[at].erase(choices[at].begin() + static_cast<std::ptrdiff_t>(at));
  return choices;
}

}  // namespace

std::vector<FeatureGroup> group_features(const Matrix& inputs, const std::vector<double>& outcome,
                                         const Progress& progress) {
  if (spread_of(outcome).deviation == 0) return {};
  std::vector<Terms> design(inputs.rows, Terms::Unit(0));
  Fit fit = regress(design, outcome, Terms::Zero());
  const double without_any = fit.loss;
  const double gain_to_start = std::pow(chance_bar(static_cast<double>(inputs.columns)), 2) / 2;
  std::vector<FeatureGroup> groups;
  for (int group = 1; group <= most_groups && (group == 1 || !progress.must_stop()); ++group) {
    Members members;
    const auto take_best = [&](const std::vector<Members>& choices, double gain) {
      std::vector<Fit> fits(choices.size());
      parallel_for(fits.size(), [&](std::size_t at) {
        std::vector<Terms> own = design;
        set_group(inputs, choices[at], group, own);
        fits[at] = regress(own, outcome, fit.weights);
      });
      const auto best = std::ranges::min_element(fits, {}, &Fit::loss);
      if (best == fits.end() || best->loss > fit.loss - gain) return false;
      members = choices[best - fits.begin()];
      fit = *best;
      return true;
    };
    if (!take_best(with_one_more(members, inputs.columns), gain_to_start)) break;
    while (!progress.must_stop() && (take_best(with_one_more(members, inputs.columns), least_gain) ||
                                     take_best(with_one_less(members), 1e-6))) {
    }
    set_group(inputs, members, group, design);
    for (FeatureGroup::Member& member : members) member.sign *= fit.weights[group] < 0 ? -1 : 1;
    groups.push_back({std::move(members), fit.loss / without_any});
  }
  return groups;
}

}  // namespace flexor::learn
