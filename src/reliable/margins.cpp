#include "reliable/margins.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/parallel.hpp"
#include "plan/draft.hpp"

namespace flexor::reliable {
namespace {

using plan::Problem;
using portfolio::Portfolio;

constexpr int most_rounds = 8;
/// The share by which each further round tightens a row as written.
constexpr double nudge = 2e-3;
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

/// A row that stands for another.
struct Copy {
  std::size_t row;
  double scale;
};

/// For raises that cannot all be had. A limit counts many times, so that it is not given up for them; and a
/// raised row is repeated at lower steps, so that what there is gets shared out.
Problem graded(const Problem& problem, std::span<const double> written_kw, std::vector<Copy>& copies) {
  constexpr int steps = 5;
  Problem all = problem;
  std::vector<int> first_step(problem.rows(), -1);
  for (std::size_t row = 0; row < problem.rows(); ++row) {
    copies.push_back({row, written_kw[row] > 0 ? 1.0 : 2 * steps});
    all.needed_kw[row] *= copies.back().scale;
  }
  for (std::size_t row = 0; row < problem.rows(); ++row) {
    const double top = problem.needed_kw[row], bottom = written_kw[row];
    if (bottom <= 0 || top <= bottom) continue;
    first_step[row] = static_cast<int>(all.rows());
    for (int step = 0; step < steps; ++step) {
      all.needed_kw.push_back(bottom * std::pow(top / bottom, static_cast<double>(step) / steps));
      copies.push_back({row, 1});
    }
  }
  for (plan::Footprint& footprint : all.footprints) {
    std::vector<plan::Link> links;
    for (const auto [row, period, factor] : footprint.links()) {
      links.push_back({row, period, factor * copies[row].scale});
      for (int step = 0; step < steps && first_step[row] >= 0; ++step)
        links.push_back({first_step[row] + step, period, factor});
    }
    footprint = {std::move(links), problem.grid->size()};
  }
  return all;
}

/// Solves the problem, and leaves its prices for the next round to start from.
Attempt attempt_at(const Problem& problem, std::span<const double> written_kw, bool grade,
                   plan::Options& options, const Progress& progress) {
  std::vector<Copy> copies;
  const Problem other = grade ? graded(problem, written_kw, copies) : Problem();
  const Problem& solved = grade ? other : problem;
  if (grade) options.guess.clear();
  Attempt attempt{solve(solved, options, progress)};
  plan::Solution& solution = attempt.solution;
  plan::Draft draft(solved, std::move(solution.answers));
  attempt.cost = draft.cost();
  attempt.doubt = std::max(0.0, draft.objective() - solution.lower_bound);
  solution.answers = std::move(draft).release();
  if (grade) {
    const std::vector<double> prices = std::exchange(solution.prices, std::vector<double>(problem.rows()));
    for (std::size_t n = 0; const auto [row, scale] : copies)
      solution.prices[row] = std::min(problem.shortfall_price, solution.prices[row] + scale * prices[n++]);
  }
  const Sums sums(problem, solution.answers);
  for (std::size_t row = 0; row < problem.rows(); ++row)
    attempt.missing_kwh += std::max(0.0, problem.needed_kw[row] - sums.weighted[row]) * problem.grid->hours();
  attempt.meets_raised = meets(problem.needed_kw, sums.weighted);
  attempt.meets_written = meets(written_kw, sums.full);
  options.guess = attempt.meets_raised ? solution.prices : std::vector<double>();
  return attempt;
}

/// What a row must get by the weights, so that some measure of it, which was `measured` at `weighted`, comes
/// to `kw`. The two grow together, unless they are the small sum of changes in both directions.
double target_for(double kw, double weighted, double measured) {
  constexpr double most_ratio = 12;
  const bool in_proportion = kw * weighted > 0 && std::abs(weighted) > 0.2 * std::abs(kw);
  if (!in_proportion) return kw + weighted - measured;
  return kw / std::clamp(measured / weighted, 1 / most_ratio, most_ratio);
}

/// A site's mean share, less the price that the tangent of the square root puts on its variance. That price
/// grows with the site's size, so a plan spreads its risk.
void weigh(const Portfolio& portfolio, const Belief& belief, const Odds& odds, Problem& problem) {
  const double z = std::max(odds.margin_deviations, 0.0), luck = belief.luck.deviation;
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
    constexpr std::size_t many_units = 5000;
    const double gap = options_.gap;
    if (problem_.units.size() > many_units) options_.gap = std::max(gap, 0.03);
    try_rows(false, progress.share(0.25));
    Assured assured{.trusting = last_.solution.answers};
    const bool hopeless = !last_.meets_raised;
    weigh(portfolio, belief, odds_, problem_);
    options_.guess.clear();
    bool settled = false, grade = hopeless;
    for (int round = 0, all_in = 0; round < most_rounds && (round == 0 || !progress.must_stop()); ++round) {
      all_in += std::isinf(odds_.margin_deviations) ? 1 : 0;
      if (all_in > (last_.meets_written ? 1 : 2) || (hopeless && round > 0)) break;
      const std::vector<double> before = problem_.needed_kw;
      move_rows(round);
      if (settled && is_near(before)) break;
      try_rows(grade, progress.share(0.6));
      settled = is_reached() && (options_.gap == gap || last_.doubt <= gap * std::abs(last_.cost));
      if (settled && odds_.chance <= confidence_ + leeway_) break;
      grade = grade || (!last_.meets_raised && !is_reached());
      options_.gap = gap;
    }
    assured.reached = std::get<0>(best_merit_);
    best_.solution.stopped = best_.solution.stopped || progress.must_stop();
    assured.attempt = std::move(best_);
    return assured;
  }

 private:
  /// More is better: being reached, and else the chance; and then the cost.
  using Merit = std::tuple<bool, double, double>;

  bool is_reached() const { return last_.meets_written && odds_.chance >= confidence_; }

  Merit merit() const {
    if (is_reached()) return {true, 0, -last_.cost};
    // A plan that breaks the request where all respond must have a clearly better chance.
    constexpr double breach = 0.1, least_gain = 0.002;
    if (odds_.chance > 0)
      return {false, std::floor((odds_.chance + (last_.meets_written ? breach : 0)) / least_gain),
              -last_.cost};
    double missing_kw = 0;
    for (std::size_t row = 0; const Spread& spread : odds_.rows)
      missing_kw += std::max(0.0, written_.needed_kw[row++] - spread.mean + spread.deviation);
    return {false, -1, -missing_kw};
  }

  void try_rows(bool grade, const Progress& progress) {
    constexpr double near = 0.03;  // whole devices overshoot a row that binds
    last_ = attempt_at(problem_, written_.needed_kw, grade, options_, progress);
    const Sums sums(problem_, last_.solution.answers);
    std::vector<Grip> grips(problem_.rows() + 1);
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      const double kw = problem_.needed_kw[row], spare_kw = sums.weighted[row] - kw;
      if (spare_kw <= near * std::abs(kw) + 1e-6 || (kw > 0 && last_.solution.prices[row] > 1e-6))
        grips[row] = Grip::binds;
      if (grade && spare_kw < -plan::forgiven_kw(kw)) grips[row] = Grip::stuck;
    }
    odds_ = sampler_.odds_of(last_.solution.answers, grips);
    if (merit() <= best_merit_) return;
    best_merit_ = merit();
    best_ = last_;
  }

  void move_rows(int round) {
    // Whole devices may leave the chance, or the request as written, just short time and again.
    const double push = std::get<0>(best_merit_) || round < 3 ? 0 : 0.03 * (round - 2) * (round - 2);
    // Where no margin is enough, the chance is best with all that can be had.
    const double margin = std::min(odds_.margin_deviations + push, 6.0);
    const Sums sums(problem_, last_.solution.answers);
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      const Spread& spread = odds_.rows[row];
      const double kw = written_.needed_kw[row], weighted = sums.weighted[row];
      const double sure_kw = std::max(spread.least, spread.mean - margin * spread.deviation);

      problem_.needed_kw[row] =
          std::max(target_for(kw, weighted, sure_kw),
                   target_for(kw + nudge * round * std::abs(kw), weighted, spread.planned));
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
  Attempt last_;
  Odds odds_;
  Attempt best_;
  Merit best_merit_{false, -2, 0};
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
    Attempt attempt = attempt_at(problem, written_kw, false, own, progress);
    if (attempt.meets_written || !attempt.meets_raised || round == most_rounds || progress.must_stop())
      return attempt;
    const Sums sums(problem, attempt.solution.answers);
    for (std::size_t row = 0; row < problem.rows(); ++row) {
      const double kw = written_kw[row] + nudge * round * std::abs(written_kw[row]);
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
