#include "learn/explain/subgroups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "learn/model/features.hpp"

namespace flexor::learn {
namespace {

using Test = Condition::Test;
/// 1 for each row that is in.
using Cover = std::vector<std::uint8_t>;

constexpr std::size_t most_conditions = 3;
constexpr std::size_t beam_width = 16;
constexpr std::size_t most_found = 5;
constexpr double near_duplicate = 0.7;

/// Of some rows: their number, and the sum of their outcomes' excess over the mean of all.
struct Sum {
  double rows = 0;
  double excess = 0;

  void add(double value) {
    ++rows;
    excess += value;
  }
  Sum operator-(Sum other) const { return {rows - other.rows, excess - other.excess}; }
};

struct Rule {
  std::vector<Condition> conditions;
  Sum sum;
  Cover cover;
};

/// How many standard errors a part's mean lies above that of the whole that it is drawn from.
double residual_of(Sum part, Sum whole, double deviation) {
  const double error = deviation * std::sqrt(part.rows * (1 - part.rows / whole.rows));
  return error > 0 ? (part.excess - part.rows * whole.excess / whole.rows) / error : 0;
}

/// Rows in both, as a share of the rows in either.
double overlap(const Rule& one, const Rule& other) {
  std::size_t both = 0;
  for (std::size_t row = 0; row < one.cover.size(); ++row) both += one.cover[row] & other.cover[row];
  return static_cast<double>(both) / (one.sum.rows + other.sum.rows - static_cast<double>(both));
}

class Search {
 public:
  Search(const Frame& features, std::vector<double> excess)
      : features_(features), excess_(std::move(excess)), orders_(features.columns.size()) {
    std::vector<double> choices(orders_.size());
    parallel_for(orders_.size(), [&](std::size_t at) {
      const Column& column = features.columns[at];
      choices[at] = 2 * static_cast<double>(column.texts.size());
      if (column.kind != Column::Kind::number) return;
      for (std::size_t row = 0; row < excess_.size(); ++row) {
        if (!std::isnan(column.values[row])) orders_[at].emplace_back(column.values[row], row);
      }
      std::sort(orders_[at].begin(), orders_[at].end());
      // Neighbouring thresholds are so alike that they count as a few tries.
      choices[at] = 2 * static_cast<double>(distinct_rows(Matrix::of_column(rows_known(at)), 5));
    });
    bar_ = chance_bar(spread_of(choices).mean * static_cast<double>(choices.size()));
  }

  /// The best rules with one condition more than those of the beam, no two with the same rows.
  std::vector<Rule> widen(const std::vector<Rule>& beam) const {
    std::vector<Rule> candidates, next;
    for (const Rule& parent : beam) refine(parent, candidates);
    std::ranges::stable_sort(candidates, std::greater(),
                             [](const Rule& rule) { return std::round(rule.sum.excess * 1e9); });
    for (Rule& rule : candidates) {
      if (next.size() == beam_width) break;
      rule.cover.assign(excess_.size(), 1);
      for (const Condition& condition : rule.conditions) {
        const std::vector<double>& cells = features_.columns[condition.column].values;
        for (std::size_t row = 0; row < cells.size(); ++row)
          rule.cover[row] = rule.cover[row] != 0 && condition.holds(cells[row]) ? 1 : 0;
      }
      Rule whole = std::move(rule);
      if (std::ranges::none_of(next, [&](const Rule& kept) { return kept.cover == whole.cover; }))
        next.push_back(std::move(whole));
    }
    return next;
  }

 private:
  using Offers = std::vector<std::pair<Condition, Sum>>;

  std::vector<double> rows_known(std::size_t column) const {
    std::vector<double> values = features_.columns[column].values;
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return values;
  }

  void refine(const Rule& parent, std::vector<Rule>& candidates) const {
    std::vector<double> inside;
    for (std::size_t row = 0; row < excess_.size(); ++row) {
      if (parent.cover[row] != 0) inside.push_back(excess_[row]);
    }
    const double deviation = spread_of(std::move(inside)).deviation;
    std::vector<Offers> offers(orders_.size());
    parallel_for(offers.size(), [&](std::size_t column) { offers[column] = offers_of(parent, column); });
    for (const Offers& some : offers) {
      for (const auto& [condition, sum] : some) {
        if (sum.excess <= parent.sum.excess + 1e-9 || residual_of(sum, parent.sum, deviation) < bar_)
          continue;
        Rule& rule = candidates.emplace_back(Rule{parent.conditions, sum});
        // A tighter bound replaces a looser one, and a value the exclusion of others.
        std::erase_if(rule.conditions, [added = condition](const Condition& earlier) {
          return earlier.column == added.column &&
                 (added.test == Test::is || (earlier.test == added.test && added.test != Test::is_not));
        });
        rule.conditions.push_back(condition);
      }
    }
  }

  /// Each test of a category, or the best threshold of a number in each direction.
  Offers offers_of(const Rule& parent, std::size_t at) const {
    const Column& column = features_.columns[at];
    Sum missing;
    std::vector<Sum> categories(column.texts.size());
    for (std::size_t row = 0; row < excess_.size(); ++row) {
      if (parent.cover[row] == 0) continue;
      if (std::isnan(column.values[row])) {
        missing.add(excess_[row]);
      } else if (!categories.empty()) {
        categories[static_cast<std::size_t>(column.values[row])].add(excess_[row]);
      }
    }
    const Sum known = parent.sum - missing;
    Offers offers = best_thresholds(parent, at, known);
    for (const Test test : {Test::is, Test::is_not}) {
      for (std::size_t value = 0; value < categories.size(); ++value) {
        if (categories[value].rows == 0) continue;
        offers.emplace_back(Condition{at, test, static_cast<double>(value)},
                            test == Test::is ? categories[value] : known - categories[value]);
      }
    }
    offers.emplace_back(Condition{at, Test::missing}, missing);
    return offers;
  }

  Offers best_thresholds(const Rule& parent, std::size_t column, Sum known) const {
    struct Cut {
      Sum sum;
      double low = 0, high = 0;
    };
    Cut below, from;
    Sum passed;
    double last = 0;
    for (const auto& [value, row] : orders_[column]) {
      if (parent.cover[row] == 0) continue;
      if (passed.rows > 0 && value > last) {
        if (passed.excess > below.sum.excess) below = {passed, last, value};
        if ((known - passed).excess > from.sum.excess) from = {known - passed, last, value};
      }
      passed.add(excess_[row]);
      last = value;
    }
    Offers offers;
    if (below.sum.rows > 0)
      offers.emplace_back(Condition{column, Test::below, threshold_between(below.low, below.high)},
                          below.sum);
    if (from.sum.rows > 0)
      offers.emplace_back(Condition{column, Test::from, threshold_between(from.low, from.high)}, from.sum);
    return offers;
  }

  const Frame& features_;
  std::vector<double> excess_;
  /// For each column of numbers, its values in order, with their rows.
  std::vector<std::vector<std::pair<double, std::size_t>>> orders_;
  double bar_ = 0;
};

}  // namespace

bool Condition::holds(double cell) const {
  switch (test) {
    case Test::is:
      return cell == value;
    case Test::is_not:
      return cell < value || cell > value;
    case Test::below:
      return cell < value;
    case Test::from:
      return cell >= value;
    default:
      return std::isnan(cell);
  }
}

double chance_bar(double tries) { return std::sqrt(2 * std::log(std::max(tries, 1.0) / 0.05)); }

std::vector<Subgroup> find_subgroups(const Frame& features, const std::vector<double>& outcome,
                                     const Progress& progress) {
  const Spread spread = spread_of(outcome);
  std::vector<double> excess(outcome.size());
  std::ranges::transform(outcome, excess.begin(), [&](double value) { return spread.standard(value); });
  const Search search(features, std::move(excess));
  const Sum all{static_cast<double>(outcome.size()), 0};
  std::vector<Rule> beam{{{}, all, Cover(outcome.size(), 1)}}, pool, kept;
  for (std::size_t depth = 0; depth < most_conditions && (depth == 0 || !progress.must_stop()); ++depth) {
    beam = search.widen(beam);
    pool.insert(pool.end(), beam.begin(), beam.end());
  }
  std::ranges::stable_sort(pool, std::greater(),
                           [](const Rule& rule) { return std::round(rule.sum.excess * 1e9); });
  std::vector<Subgroup> found;
  for (Rule& rule : pool) {
    if (found.size() == most_found) break;
    if (std::ranges::any_of(kept, [&](const Rule& better) { return overlap(better, rule) > near_duplicate; }))
      continue;
    const double above = rule.sum.excess * spread.deviation;
    std::ranges::stable_sort(rule.conditions, {}, &Condition::column);
    found.push_back({rule.conditions, static_cast<std::size_t>(rule.sum.rows),
                     spread.mean + above / rule.sum.rows, above / all.rows, residual_of(rule.sum, all, 1)});
    kept.push_back(std::move(rule));
  }
  return found;
}

std::string rule_text(const Subgroup& subgroup, const Frame& features) {
  constexpr std::array<std::string_view, 5> words{"is", "is not", "<", "≥", "is"};
  std::vector<std::string> parts;
  for (const Condition& condition : subgroup.conditions) {
    const Column& column = features.columns[condition.column];
    const std::string value = condition.test == Test::missing ? "missing"
                              : column.texts.empty()
                                  ? fmt::format("{}", condition.value)
                                  : column.texts[static_cast<std::size_t>(condition.value)];
    parts.push_back(
        fmt::format("{} {} {}", column.name, words[static_cast<std::size_t>(condition.test)], value));
  }
  return fmt::format("{}", fmt::join(parts, " and "));
}

}  // namespace flexor::learn
