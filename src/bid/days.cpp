#include "bid/days.hpp"

#include <algorithm>
#include <cmath>

#include "learn/cluster/criteria.hpp"
#include "learn/cluster/medoids.hpp"

namespace flexor::bid {
namespace {

using learn::Matrix;

std::vector<double> factors_of(const ForecastError& error, std::size_t periods, double hours,
                               Random& random) {
  const double kept = std::pow(error.correlation, hours);
  std::vector<double> factors(periods);
  double draw = random.normal(0, 1);
  for (double& factor : factors) {
    factor = std::max(0.0, 1 + error.deviation * draw);
    draw = kept * draw + std::sqrt(1 - kept * kept) * random.normal(0, 1);
  }
  return factors;
}

bool share_a_market(std::span<const Day> days) {
  return std::ranges::all_of(days, [&](const Day& day) { return day.market == days.front().market; });
}

/// The weighted sum of a value over the days. It stays at 0 or above where they all are.
double mixed(std::span<const Day> days, std::span<const double> weights, const auto& value_in) {
  const double first = value_in(days.front());
  double sum = first, least = first;
  for (std::size_t n = 1; n < days.size(); ++n) {
    sum += weights[n] * (value_in(days[n]) - first);
    least = std::min(least, value_in(days[n]));
  }
  return least >= 0 ? std::max(0.0, sum) : sum;
}

void mix_prices(std::span<const Day> days, std::span<const double> weights, Market& market) {
  const auto alike = [](const Block& a, const Block& b) {
    return a.participant == b.participant && a.buys == b.buys;
  };
  for (std::size_t t = 0; t < market.size(); ++t) {
    const auto has_the_blocks = [&](const Day& day) {
      return std::ranges::equal((*day.market)[t], market[t], alike);
    };
    if (!std::ranges::all_of(days, has_the_blocks)) continue;
    for (std::size_t n = 0; n < market[t].size(); ++n)
      market[t][n].price = mixed(days, weights, [&](const Day& day) { return (*day.market)[t][n].price; });
  }
}

/// Appends some values of each day to its row, scaled to a total variance of 1.
void add_group(std::span<const Day> days, std::vector<std::vector<double>>& rows, const auto& values_in) {
  Matrix group{days.size()};
  for (const Day& day : days) {
    const std::vector<double> values = values_in(day);
    group.columns = values.size();
    group.values.insert(group.values.end(), values.begin(), values.end());
  }
  const std::vector<learn::Spread> spreads = learn::column_spreads(group);
  double variance = 0;
  for (const learn::Spread& spread : spreads) variance += spread.deviation * spread.deviation;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t column = 0; column < group.columns; ++column) {
      if (spreads[column].deviation > 0) rows[row].push_back(group[row][column] / std::sqrt(variance));
    }
  }
}

Matrix points_of(std::span<const Day> days, double limit_kw) {
  std::vector<std::vector<double>> rows(days.size(), {0.0});
  for (std::size_t n = 0; n < days.front().series.size(); ++n)
    add_group(days, rows, [&](const Day& day) { return day.series[n]; });
  if (!share_a_market(days)) {
    add_group(days, rows, [&](const Day& day) {
      std::vector<double> prices;
      for (const Book& book : *day.market) {
        const Staircase stairs = staircase_of(book);
        for (const double share : {-0.75, -0.25, 0.25, 0.75})
          prices.push_back(trade_of(stairs, share * limit_kw).price);
      }
      return prices;
    });
  }
  Matrix points{rows.size(), rows.front().size()};
  for (const std::vector<double>& row : rows)
    points.values.insert(points.values.end(), row.begin(), row.end());
  return points;
}

/// On a sample, since it takes a clustering for each number.
std::vector<double> distortions_of(const Matrix& points, std::uint64_t seed) {
  constexpr std::size_t sample_size = 250, most_clusters = 50;
  Random random(seed);
  const Matrix sample = learn::rows_of(points, learn::sample_rows(points.rows, sample_size, random));
  std::vector<double> distortions(learn::distinct_rows(sample, most_clusters));
  for (std::size_t k = 1; k <= distortions.size(); ++k)
    distortions[k - 1] = learn::pam(sample, k, seed).medoid_distance / static_cast<double>(sample.rows);
  return distortions;
}

}  // namespace

Day with_errors(Day day, std::span<const ForecastError> errors, double period_hours, Random& random) {
  std::shared_ptr<Market> market;
  for (const ForecastError& error : errors) {
    if (error.of_rival && !market) day.market = market = std::make_shared<Market>(*day.market);
    const std::size_t periods = error.of_rival ? market->size() : day.series[error.index].size();
    for (std::size_t t = 0; const double factor : factors_of(error, periods, period_hours, random)) {
      if (error.of_rival) {
        for (Block& block : (*market)[t]) block.price *= block.participant == error.index ? factor : 1;
      } else {
        day.series[error.index][t] *= factor;
      }
      ++t;
    }
  }
  return day;
}

Day day_like(std::span<const Day> days, Random& random) {
  // The mean, plus each day's departure from it times a normal draw and the root of its probability.
  std::vector<double> weights;
  double drawn = 0;
  for (const Day& day : days) drawn += weights.emplace_back(std::sqrt(day.probability) * random.normal(0, 1));
  for (std::size_t n = 0; n < days.size(); ++n) weights[n] += days[n].probability * (1 - drawn);

  std::size_t base = 0;
  for (double left = random.between(0, 1); base + 1 < days.size() && left >= days[base].probability;)
    left -= days[base++].probability;
  Day day = days[base];
  for (std::size_t n = 0; n < day.series.size(); ++n) {
    for (std::size_t t = 0; t < day.series[n].size(); ++t)
      day.series[n][t] = mixed(days, weights, [&](const Day& other) { return other.series[n][t]; });
  }
  if (!share_a_market(days)) {
    const auto market = std::make_shared<Market>(*day.market);
    mix_prices(days, weights, *market);
    day.market = market;
  }
  return day;
}

Reduction reduce(std::vector<Day> days, std::size_t count, double limit_kw, std::uint64_t seed) {
  if (count >= days.size()) return {std::move(days)};
  const Matrix points = points_of(days, limit_kw);
  Reduction reduction;
  if (count == 0) {
    reduction.distortions = distortions_of(points, seed);
    // A curve with no bend, as that of a few days is, gives no reason to drop any of them.
    const std::size_t bend = learn::elbow(reduction.distortions);
    count = bend > 0 ? bend + 1 : reduction.distortions.size();
  }
  constexpr std::size_t most_for_pam = 2000;
  const learn::Partition partition = (days.size() > most_for_pam ? learn::clara : learn::pam)(
      points, learn::distinct_rows(points, count), seed, {});
  std::vector<double> probabilities(partition.size());
  for (std::size_t n = 0; n < days.size(); ++n) probabilities[partition.labels[n]] += days[n].probability;
  for (std::size_t n = 0; n < days.size(); ++n) {
    if (partition.medoids[partition.labels[n]] != n) continue;
    reduction.days.push_back(std::move(days[n]));
    reduction.days.back().probability = probabilities[partition.labels[n]];
  }
  return reduction;
}

}  // namespace flexor::bid
