#include "reliable/margins.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/parallel.hpp"
#include "plan/draft.hpp"

namespace flexor::reliable {
namespace {

using plan::Problem;
using portfolio::Portfolio;

constexpr int most_rounds = 7;
/// No weight is 0, which would free a site to do anything.
constexpr double least_weight = 0.01;

/// What a plan comes to in each row: by the units' weights, and in full.
struct Sums {
  Sums(const Problem& problem, std::span<const plan::Answer> answers)
      : weighted(problem.rows()), full(problem.rows()) {
    for (plan::UnitIndex unit = 0; unit < answers.size(); ++unit) {
      problem.each_delivery(unit, answers[unit].moves, [&](int row, double kw) {
        weighted[row] += kw;
        full[row] += kw / problem.units[unit].weight;
      });
    }
  }
  std::vector<double> weighted;
  std::vector<double> full;
};

bool meets(std::span<const double> needed_kw, std::span<const double> delivered_kw) {
  return std::ranges::equal(needed_kw, delivered_kw, [](double needed, double kw) {
    return kw >= needed - plan::forgiven_kw(needed);
  });
}

/// Solves the problem as it stands, and leaves its prices for the next round to start from.
Attempt attempt_at(const Problem& problem, std::span<const double> written_kw, plan::Options& options,
                   const Progress& progress) {
  Attempt attempt{solve(problem, options, progress)};
  const Sums sums(problem, attempt.solution.answers);
  for (const plan::Answer& answer : attempt.solution.answers) attempt.cost += answer.cost;
  double objective = attempt.cost;
  for (std::size_t row = 0; row < problem.rows(); ++row)
    objective += problem.shortfall_price * std::max(0.0, problem.needed_kw[row] - sums.weighted[row]);
  attempt.doubt = std::max(0.0, objective - attempt.solution.lower_bound);
  attempt.meets_raised = meets(problem.needed_kw, sums.weighted);
  attempt.meets_written = meets(written_kw, sums.full);
  options.guess = attempt.meets_raised ? attempt.solution.prices : std::vector<double>();
  return attempt;
}

/// What a row must get by the weights, so that some measure of it, which was `measured` at `weighted`, comes
/// to `kw`. The two grow together, unless they are the small sum of changes in both directions.
double target_for(double kw, double weighted, double measured) {
  constexpr double most_ratio = 50;
  const bool in_proportion = kw * weighted > 0 && std::abs(weighted) > 0.2 * std::abs(kw);
  if (!in_proportion) return kw + weighted - measured;
  return kw / std::clamp(measured / weighted, 1 / most_ratio, most_ratio);
}

/// A site's mean share, less the price that the tangent of the square root puts on its variance. That price
/// grows with the site's size, so a plan spreads its risk.
void weigh(const Portfolio& portfolio, const Belief& belief, const Odds& odds, double confidence,
           Problem& problem) {
  const double z = std::max(odds.margin_deviations, confidence - 0.5), luck = belief.luck.deviation;
  std::vector<double> risk_price(problem.rows());  // in kW of mean, for a kW² of variance
  for (std::size_t row = 0; row < problem.rows(); ++row) {
    const Spread& spread = odds.rows[row];
    if (problem.needed_kw[row] <= 0 || spread.deviation <= 0) continue;
    const double mean_counts = std::max(0.25, 1 - z * luck * luck * spread.mean / spread.deviation);
    // The plan that the odds are of is smaller than the one to come.
    const double growth =
        problem.needed_kw[row] / std::max(0.3 * problem.needed_kw[row], spread.mean - z * spread.deviation);
    risk_price[row] = z / (2 * spread.deviation * std::pow(growth, 0.75) * mean_counts);
  }
  parallel_pieces(portfolio.sites.size(), 1024, [&](std::size_t first, std::size_t last) {
    std::vector<const portfolio::Device*> devices;
    for (std::size_t site = first; site < last; ++site) {
      const std::vector<std::uint32_t> entries = portfolio.entries_at(portfolio.sites[site]);
      devices.clear();
      std::uint32_t footprint = 0;
      for (const std::uint32_t entry : entries) {
        devices.push_back(problem.units[entry].device);
        if (!problem.footprints[problem.units[entry].footprint].links().empty())
          footprint = problem.units[entry].footprint;
      }
      double kw_sum = 0, priced = 0;
      for (const plan::Link& link : problem.footprints[footprint].links()) {
        if (risk_price[link.row] == 0) continue;
        const double kw =
            std::min(problem.needed_kw[link.row], reach_kw(devices, link.period, link.factor > 0 ? 1 : -1));
        kw_sum += kw;
        priced += risk_price[link.row] * kw * kw;
      }
      const auto [mean, variance] = belief.shares[site];
      const double weight =
          std::max({least_weight, 0.1 * mean, mean - variance * priced / std::max(kw_sum, 1e-9)});
      for (const std::uint32_t entry : entries) problem.units[entry].weight = weight;
    }
  });
}

/// Moves the rows, round by round, until the chance is just the confidence.
class MarginSearch {
 public:
  MarginSearch(const Portfolio& portfolio, const Problem& written, Problem problem, const Belief& belief,
               double confidence, const plan::Options& options)
      : written_(written),
        problem_(std::move(problem)),
        confidence_(confidence),
        leeway_(0.1 * (1 - confidence)),
        options_(options),
        sampler_(portfolio, written, belief, confidence + leeway_ / 2) {}

  Assured run(const Portfolio& portfolio, const Belief& belief, const Progress& progress) {
    // On many devices the first two rounds only show the way, so they get a wider gap.
    const double gap = options_.gap;
    if (problem_.units.size() > 5000) options_.gap = std::max(gap, 0.03);
    try_rows(progress.share(0.25));
    Assured assured{.trusting = last_.solution.answers};
    weigh(portfolio, belief, odds_, confidence_, problem_);
    options_.guess.clear();
    bool settled = false;
    for (int round = 0; round < most_rounds && (round == 0 || !progress.must_stop()); ++round) {
      const std::vector<double> before = problem_.needed_kw;
      if (!choose_margin(round)) break;
      move_rows(round);
      if (settled && is_near(before)) break;
      try_rows(progress.share(0.6));
      settled =
          is_reached(last_, odds_) && (options_.gap == gap || last_.doubt <= gap * std::abs(last_.cost));
      if (settled && odds_.chance <= confidence_ + leeway_) break;
      options_.gap = gap;
    }
    assured.reached = std::get<0>(best_merit_);
    best_.solution.stopped = best_.solution.stopped || progress.must_stop();
    assured.attempt = std::move(best_);
    return assured;
  }

 private:
  /// More is better: being reached, and then the cost or else the chance, and then what is likely to be
  /// delivered.
  using Merit = std::tuple<bool, double, double>;

  bool is_reached(const Attempt& attempt, const Odds& odds) const {
    return attempt.meets_written && odds.chance >= confidence_;
  }

  void try_rows(const Progress& progress) {
    last_ = attempt_at(problem_, written_.needed_kw, options_, progress);
    const Sums sums(problem_, last_.solution.answers);
    std::vector<bool> binds(problem_.rows() + 1);
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      const double kw = problem_.needed_kw[row];
      binds[row] = sums.weighted[row] <= kw + 0.03 * std::abs(kw) + 1e-6 ||
                   (kw > 0 && last_.solution.prices[row] > 1e-6);
    }
    odds_ = sampler_.odds_of(last_.solution.answers, binds);
    double missing_kw = 0;
    for (std::size_t row = 0; row < problem_.rows(); ++row)
      missing_kw += std::max(0.0, written_.needed_kw[row] - odds_.rows[row].mean + odds_.rows[row].deviation);
    const bool reached = is_reached(last_, odds_);
    const Merit merit{reached, reached ? -last_.cost : odds_.chance, -missing_kw};
    improved_ = merit > best_merit_;
    if (!improved_) return;
    best_merit_ = merit;
    best_ = last_;
    best_margin_ = std::min(worst_margin(), odds_.margin_deviations);
  }

  /// How many of its deviations the worst row's mean is above its need.
  double worst_margin() const {
    double worst = solver::infinity;
    for (std::size_t row = 0; const Spread& spread : odds_.rows) {
      const double kw = written_.needed_kw[row++];
      if (spread.deviation > 0) worst = std::min(worst, (spread.mean - kw) / spread.deviation);
    }
    return worst;
  }

  /// Gives whether there is anything left to try. Where the rows cannot be raised far enough, the margin is
  /// halved between the best plan's and the least that has failed.
  bool choose_margin(int round) {
    if (round > 0 && !last_.meets_raised) {
      const bool stalls = !improved_ && last_.meets_written && std::isfinite(failed_margin_);
      if (stalls || std::get<1>(best_merit_) == 0) return false;
      failed_margin_ = margin_;
    }
    // Whole devices may leave the chance just short, time and again.
    const double push = std::get<0>(best_merit_) || round < 3 ? 0 : 0.03 * (round - 2) * (round - 2);
    margin_ = odds_.margin_deviations + push;
    if (margin_ < failed_margin_ && last_.meets_raised) return true;
    margin_ = round == 0 ? margin_ : (best_margin_ + failed_margin_) / 2;
    return failed_margin_ - best_margin_ > 0.1;
  }

  void move_rows(int round) {
    const Sums sums(problem_, last_.solution.answers);
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      const Spread& spread = odds_.rows[row];
      const double kw = written_.needed_kw[row], weighted = sums.weighted[row];
      problem_.needed_kw[row] =
          std::max(target_for(kw, weighted, spread.mean - margin_ * spread.deviation),
                   target_for(kw + 2e-3 * round * std::abs(kw), weighted, spread.planned));
    }
  }

  /// Whether the rows' move would save less than the gap.
  bool is_near(std::span<const double> before_kw) const {
    double saved = 0;
    for (std::size_t row = 0; row < problem_.rows(); ++row)
      saved += last_.solution.prices[row] * (before_kw[row] - problem_.needed_kw[row]);
    return last_.meets_raised && saved <= options_.gap * std::abs(last_.cost);
  }

  const Problem& written_;
  Problem problem_;
  double confidence_;
  /// By how much the chance may exceed it.
  double leeway_;
  plan::Options options_;
  Sampler sampler_;
  double margin_ = 0;
  double best_margin_ = 0;
  double failed_margin_ = solver::infinity;
  Attempt last_;
  Odds odds_;
  bool improved_ = false;
  Attempt best_;
  Merit best_merit_{false, -1, 0};
};

}  // namespace

Attempt plan_weighted(const Portfolio& portfolio, Problem problem, std::span<const Share> shares,
                      double margin, const plan::Options& options, const Progress& progress) {
  const std::vector<double> written_kw = problem.needed_kw;
  for (double& kw : problem.needed_kw) kw += margin * std::max(0.0, kw);
  for (std::size_t n = 0; n < problem.units.size() && !shares.empty(); ++n)
    problem.units[n].weight = std::max(least_weight, shares[portfolio.entries[n].site].mean);
  plan::Options own = options;
  for (int round = 1;; ++round) {
    Attempt attempt = attempt_at(problem, written_kw, own, progress);
    if (attempt.meets_written || !attempt.meets_raised || round == most_rounds || progress.must_stop())
      return attempt;
    const Sums sums(problem, attempt.solution.answers);
    for (std::size_t row = 0; row < problem.rows(); ++row) {
      const double kw = written_kw[row] + 2e-3 * round * std::abs(written_kw[row]);
      problem.needed_kw[row] =
          std::max(problem.needed_kw[row], target_for(kw, sums.weighted[row], sums.full[row]));
    }
  }
}

Assured plan_assured(const Portfolio& portfolio, const Problem& written, Problem problem,
                     const Belief& belief, double confidence, const plan::Options& options,
                     const Progress& progress) {
  return MarginSearch(portfolio, written, std::move(problem), belief, confidence, options)
      .run(portfolio, belief, progress);
}

}  // namespace flexor::reliable
