#include "reliable/belief.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::reliable {
namespace {

/// What is believed before any event is worth this many, for the spread and for the shape.
constexpr double spread_events = 4;
constexpr double shape_events = 10;

double level_of(std::size_t n, std::size_t count) {
  return (static_cast<double>(n) + 0.5) / static_cast<double>(count);
}

/// With t = √ν·tan θ the density is cos^(ν−1) θ, on a bounded range where it is simply summed.
std::vector<double> student_quantiles(double freedom, std::size_t count) {
  constexpr int cells = 512;
  const double reach = std::min(std::numbers::pi / 2, 7 / std::sqrt(freedom)), width = 2 * reach / cells;
  std::vector<double> below{0}, edges{std::tan(-reach + width / 4)};
  for (int cell = 0; cell < cells; ++cell) {
    below.push_back(below.back() + std::pow(std::cos(-reach + (cell + 0.5) * width), freedom - 1));
    edges.push_back(std::tan(std::min(-reach + (cell + 1) * width, reach - width / 4)));
  }
  std::vector<double> values(count);
  for (std::size_t n = 0, cell = 0; n < count; ++n) {
    const double mass = level_of(n, count) * below.back();
    while (below[cell + 1] < mass) ++cell;
    const double part = (mass - below[cell]) / (below[cell + 1] - below[cell]);
    values[n] = std::sqrt(freedom) * std::lerp(edges[cell], edges[cell + 1], part);
  }
  return values;
}

/// Rising, with a mean of 0 and a deviation of 1. Empty where there are too few, or all are the same.
std::vector<double> standardised(std::vector<double> values) {
  if (values.size() < 5) return {};
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  for (double& value : values) value -= mean;
  const double deviation =
      std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / (count - 1));
  if (deviation < 1e-6) return {};
  for (double& value : values) value /= deviation;
  std::ranges::sort(values);
  return values;
}

/// Whatever their shape, a next value is below the k-th lowest of n with a chance of k / (n + 1). Past the
/// extremes the chance falls off exponentially.
class Shape {
 public:
  explicit Shape(std::vector<double> rising) : values_(std::move(rising)) {
    const auto tail = static_cast<std::size_t>(std::sqrt(values_.size())) + 1;
    for (std::size_t n = 0; n < tail; ++n)
      low_scale_ += (values_[tail] - values_[n]) / static_cast<double>(tail);
    low_scale_ = std::max(low_scale_, laplace_scale);
  }

  double at(double level) const {
    const auto count = static_cast<double>(values_.size());
    const double rank = level * (count + 1);
    if (rank <= 1) return values_.front() + low_scale_ * std::log(rank);
    if (rank >= count) return values_.back() - normal_scale * std::log(count + 1 - rank);
    const auto whole = static_cast<std::size_t>(rank);
    return std::lerp(values_[whole - 1], values_[whole], rank - static_cast<double>(whole));
  }

 private:
  /// Of those tails, at a deviation of 1. The worst day may be yet to come, so the lower is the heavier.
  static constexpr double laplace_scale = 0.707, normal_scale = 0.4;

  std::vector<double> values_;
  double low_scale_ = 0;
};

}  // namespace

std::vector<float> Luck::quantiles(std::size_t count) const {
  std::vector<double> scores = student_quantiles(freedom + spread_events, count);
  if (std::vector<double> rising = standardised(seen); !rising.empty()) {
    const double weight =
        static_cast<double>(seen.size()) / (static_cast<double>(seen.size()) + shape_events);
    const Shape shape(std::move(rising));
    for (std::size_t n = 0; n < count; ++n)
      scores[n] = std::lerp(scores[n], shape.at(level_of(n, count)), weight);
  }
  std::vector<float> factors(count);
  for (std::size_t n = 0; n < count; ++n)
    factors[n] = static_cast<float>(std::max(0.0, 1 + deviation * scores[n]));
  return factors;
}

Belief belief_in(const portfolio::Portfolio& portfolio, const trust::Responses& responses,
                 const trust::Context& context) {
  const trust::SharedPart shared = responses.shared(context);
  Belief belief{std::vector<Share>(portfolio.sites.size()),
                {std::sqrt(shared.variance), shared.degrees_of_freedom, responses.day_factors()}};
  std::erase_if(belief.luck.seen, [](double factor) { return std::isnan(factor); });
  parallel_pieces(belief.shares.size(), 4096, [&](std::size_t first, std::size_t last) {
    for (std::size_t site = first; site < last; ++site) {
      const trust::Estimate estimate = responses.of(portfolio.site_names[site], context);
      belief.shares[site] = {estimate.share, estimate.variance};
    }
  });
  return belief;
}

}  // namespace flexor::reliable
