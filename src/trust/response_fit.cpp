#include "trust/response_fit.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::trust {
namespace {

using Level = ResponseModel::Level;

/// What is believed of a portfolio before any event.
constexpr Level first_belief{0.7, 0.2 * 0.2};
/// One wild baseline must not outweigh a site's other results.
constexpr double least_share = -1, most_share = 2;
/// A site's own noise is believed once it has about this many results.
constexpr double noise_events = 4;
constexpr int rounds = 12;

/// How much one kind of part varies: a first guess that is worth one observation, and what the parts show.
/// The update is MacKay's (1992), which needs far fewer rounds than expectation-maximisation.
struct Spread {
  explicit Spread(double deviation) : guess(deviation * deviation), variance(guess) {}

  void observe(Level part) {
    squares += part.mean * part.mean;
    freedom += 1 - part.variance / variance;
  }
  void update() {
    variance = (squares + guess) / (std::max(0.0, freedom) + 1);
    squares = freedom = 0;
  }

  double guess;
  double variance;
  double squares = 0;
  double freedom = 0;
};

/// Observations of one level, each by its precision.
struct Evidence {
  double precision = 0;
  double sum = 0;

  void add(double value, double by) {
    precision += by;
    sum += by * value;
  }
};

/// The exact posterior of a parent, and of children that scatter around it.
class Family {
 public:
  Family(Level belief, double scatter, std::span<const Evidence> children) : scatter_(scatter) {
    Evidence all{1 / belief.variance, belief.mean / belief.variance};
    for (const Evidence& child : children) {
      all.precision += child.precision * kept(child);
      all.sum += child.sum * kept(child);
    }
    parent = {all.sum / all.precision, 1 / all.precision};
  }

  Level level(const Evidence& child) const {
    const double keep = kept(child);
    return {keep * (parent.mean + scatter_ * child.sum), keep * scatter_ + keep * keep * parent.variance};
  }
  /// The child less its parent.
  Level offset(const Evidence& child) const {
    const double keep = kept(child);
    return {level(child).mean - parent.mean, keep * scatter_ + (1 - keep) * (1 - keep) * parent.variance};
  }

  Level parent;

 private:
  /// The parent's weight in a child's level.
  double kept(const Evidence& child) const { return 1 / (1 + scatter_ * child.precision); }
  double scatter_;
};

/// Fits the events' side and the sites' side in turn, each exactly given the other.
class Fit {
 public:
  Fit(const History& history, const ResultsBySite& by_site, std::span<const Context> contexts, Days half_life)
      : days_(history.events.size()) {
    Instant newest = Instant::min();
    for (const Result& result : history.results)
      newest = result.counts() ? std::max(newest, result.time) : newest;
    for (std::size_t site = 0; site < history.sites.size(); ++site) {
      const std::size_t first = model_.habits.size();
      for (const std::size_t place : by_site[site]) {
        const Result& result = history.results[place];
        const std::size_t context = contexts[place].index();
        std::size_t habit = first;
        while (habit < model_.habits.size() && model_.habits[habit].context != context) ++habit;
        if (habit == model_.habits.size()) model_.habits.push_back({context});
        ++model_.habits[habit].events;
        const double age = std::chrono::duration<double>(newest - result.time) / half_life;
        rows_.push_back(
            {std::clamp(result.share(), least_share, most_share), std::exp2(-age), habit, result.event});
        Day& day = days_[result.event];
        if (day.results++ == 0) day = {context, rows_.back().fading, 1};
      }
      model_.sites.push_back({.habits_end = model_.habits.size()});
      rows_end_.push_back(rows_.size());
    }
  }

  /// Spreads are learned from all results alike, and levels from the faded ones.
  ResponseModel run() {
    for (int round = 0; round < rounds; ++round) {
      fit_days(false);
      fit_sites(false);
      model_.degrees_of_freedom = luck_.freedom + 1;
      noise_.freedom = static_cast<double>(rows_.size()) - luck_.freedom - own_.freedom - habit_.freedom;
      for (Spread* spread : {&context_, &luck_, &own_, &habit_, &noise_}) spread->update();
    }
    fit_sites(true);
    fit_days(true);
    model_.newcomer = {{0, own_.variance + habit_.variance}, noise_.variance};
    model_.day_variance = luck_.variance;
    for (const Day& day : days_)
      model_.day_factors.push_back(
          day.results > 0 ? day.level / std::max(0.1, model_.portfolio[day.context].mean) : unknown);
    return std::move(model_);
  }

 private:
  struct Row {
    double share;
    double fading;
    std::size_t habit;
    Names::Index event;
  };
  struct Day {
    std::size_t context = 0;
    double fading = 1;
    std::size_t results = 0;
    /// The portfolio's level in its context, plus its luck.
    double level = 0;
  };

  void fit_days(bool faded) {
    std::vector<Evidence> seen(days_.size());
    for (const Row& row : rows_)
      seen[row.event].add(row.share - model_.habits[row.habit].level.mean, 1 / noise_.variance);
    std::array<Evidence, Context::count> by_context;
    for (std::size_t n = 0; n < days_.size(); ++n) {
      if (days_[n].results == 0) continue;
      const double precision = (faded ? days_[n].fading : 1) / (luck_.variance + 1 / seen[n].precision);
      by_context[days_[n].context].add(seen[n].sum / seen[n].precision, precision);
    }
    const Family portfolio(first_belief, context_.variance, by_context);
    for (std::size_t context = 0; context < Context::count; ++context) {
      model_.portfolio[context] = portfolio.level(by_context[context]);
      context_.observe(portfolio.offset(by_context[context]));
    }
    for (std::size_t n = 0; n < days_.size(); ++n) {
      const Level usual = model_.portfolio[days_[n].context];
      const double keep = 1 / (1 + luck_.variance * seen[n].precision);
      days_[n].level = keep * (usual.mean + luck_.variance * seen[n].sum);
      luck_.observe(
          {days_[n].level - usual.mean, keep * luck_.variance + (1 - keep) * (1 - keep) * usual.variance});
    }
  }

  void fit_sites(bool faded) {
    std::vector<Evidence> seen;
    std::size_t first_habit = 0, first_row = 0;
    for (std::size_t n = 0; n < model_.sites.size(); ++n) {
      ResponseModel::Site& site = model_.sites[n];
      const std::span<const Row> rows(rows_.data() + first_row, rows_end_[n] - first_row);
      seen.assign(site.habits_end - first_habit, {});
      for (const Row& row : rows)
        seen[row.habit - first_habit].add(row.share - days_[row.event].level,
                                          (faded ? row.fading : 1) / noise_.variance);
      const Family family({0, own_.variance}, habit_.variance, seen);
      own_.observe(family.parent);
      for (std::size_t k = 0; k < seen.size(); ++k) {
        model_.habits[first_habit + k].level = family.level(seen[k]);
        habit_.observe(family.offset(seen[k]));
      }
      Evidence noise{noise_events, noise_events * noise_.variance};
      for (const Row& row : rows) {
        const Level level = model_.habits[row.habit].level;
        const double miss = row.share - days_[row.event].level - level.mean;
        noise_.squares += miss * miss;
        noise.add(miss * miss + std::min(level.variance, noise_.variance), row.fading);
      }
      site.elsewhere = {family.parent.mean, family.parent.variance + habit_.variance};
      site.noise = noise.sum / noise.precision;
      first_habit = site.habits_end;
      first_row = rows_end_[n];
    }
  }

  ResponseModel model_;
  std::vector<Row> rows_;  // site by site
  std::vector<std::size_t> rows_end_;
  std::vector<Day> days_;
  Spread context_{0.1}, luck_{0.15}, own_{0.2}, habit_{0.1}, noise_{0.3};
};

}  // namespace

ResponseModel fit_responses(const History& history, const ResultsBySite& by_site,
                            std::span<const Context> contexts, Days half_life) {
  return Fit(history, by_site, contexts, half_life).run();
}

}  // namespace flexor::trust
