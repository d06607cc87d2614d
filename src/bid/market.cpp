#include "bid/market.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "core/rounding.hpp"

namespace flexor::bid {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr double rounding_kw = 1e-5;

/// So that sums which should meet do, and that a price midway between two can be written.
double tidy_kw(double kw) { return rounded(kw, 6); }
double tidy_price(double price) { return rounded(price, 8); }

double kw_at(const Curve& curve, double price) {
  const auto after = std::ranges::upper_bound(curve, price, {}, &Trade::price);
  return after == curve.begin() ? curve.front().kw : after[-1].kw;
}

/// The price at which a curve falls to some kW, or `otherwise` if it is always or never there.
double price_of_fall(const Curve& curve, double kw, double otherwise) {
  const auto row = std::ranges::find_if(curve, [&](const Trade& own) { return own.kw <= kw; });
  return row == curve.begin() || row == curve.end() ? otherwise : row->price;
}

double interpolated(const std::map<double, double>& points, double price) {
  if (points.empty()) return 0;
  const auto above = points.lower_bound(price);
  if (above == points.begin()) return above->second;
  const auto below = std::prev(above);
  if (above == points.end()) return below->second;
  return std::lerp(below->second, above->second, (price - below->first) / (above->first - below->first));
}

}  // namespace

Book book_at(double price) {
  constexpr double all_kw = 4e9;
  return {{0, true, price, all_kw}, {0, false, price, all_kw}};
}

Staircase staircase_of(const Book& book) {
  // A block adds its kW as the price passes it: a seller comes in, or a buyer drops out.
  std::map<double, double> kw_by_price;
  double kw = 0;
  for (const Block& block : book) {
    if (block.kw > 0) kw_by_price[tidy_price(block.price)] += block.kw;
    if (block.buys) kw -= block.kw;
  }
  Staircase stairs;
  for (const auto& [price, width_kw] : kw_by_price) {
    stairs.push_back({price, tidy_kw(kw), tidy_kw(kw + width_kw)});
    kw += width_kw;
  }
  return stairs;
}

Staircase within_reach(Staircase stairs, double limit_kw) {
  std::erase_if(stairs, [&](const Step& step) { return step.high_kw < -limit_kw || step.low_kw > limit_kw; });
  return stairs;
}

Trade trade_of(const Staircase& stairs, double kw) {
  if (std::abs(kw) < rounding_kw) {
    const Meeting idle = idle_meeting(stairs);
    return {std::midpoint(std::max(idle.floor_price, stairs.front().price),
                          std::min(idle.ceiling_price, stairs.back().price)),
            0};
  }
  std::size_t at = 0;
  while (at + 1 < stairs.size() && stairs[at].high_kw < kw + (kw > 0 ? -rounding_kw : rounding_kw)) ++at;
  return {stairs[at].price, tidy_kw(kw)};
}

Trade clear(const Staircase& stairs, const Curve& curve) {
  for (const Step& step : stairs) {
    const double kw = kw_at(curve, step.price);
    if (kw > step.high_kw) continue;
    if (kw >= step.low_kw) return kw == 0 ? trade_of(stairs, 0) : Trade{step.price, kw};
    return {price_of_fall(curve, step.low_kw, step.price), step.low_kw};
  }
  const Step& top = stairs.back();
  return {price_of_fall(curve, top.high_kw, top.price), top.high_kw};
}

std::vector<Meeting> meetings_on(const Staircase& stairs, double limit_kw, double inside_kw) {
  std::vector<Meeting> meetings;
  for (const Step& step : stairs) {
    double low_kw = step.low_kw + inside_kw, high_kw = step.high_kw - inside_kw;
    if (step.low_kw <= 0 && step.high_kw >= 0) {
      low_kw = std::min(low_kw, 0.0);
      high_kw = std::max(high_kw, 0.0);
    }
    const Meeting meeting{step.price, step.price, std::max(low_kw, -limit_kw), std::min(high_kw, limit_kw)};
    if (meeting.low_kw <= meeting.high_kw) meetings.push_back(meeting);
  }
  return meetings;
}

Meeting idle_meeting(const Staircase& stairs) {
  Meeting idle{-endless, endless};
  for (const Step& step : stairs) {
    if (step.low_kw < 0) idle.floor_price = step.price;
    if (step.high_kw > 0) idle.ceiling_price = std::min(idle.ceiling_price, step.price);
  }
  return idle;
}

std::vector<double> prices_of(std::span<const Staircase> stairs) {
  std::vector<double> prices;
  for (const Staircase& own : stairs) {
    for (const Step& step : own) prices.push_back(step.price);
  }
  std::ranges::sort(prices);
  prices.erase(std::unique(prices.begin(), prices.end()), prices.end());
  return prices;
}

Curve curve_through(std::span<const Staircase> stairs, std::span<const double> kw) {
  std::map<double, double> points;
  std::vector<Meeting> idle;
  for (std::size_t n = 0; n < stairs.size(); ++n) {
    const Trade trade = trade_of(stairs[n], kw[n]);
    if (const Meeting meeting = idle_meeting(stairs[n]); trade.kw == 0 && !meeting.on_a_step()) {
      idle.push_back(meeting);
    } else {
      points[trade.price] = trade.kw;
    }
  }
  const std::vector<double> prices = prices_of(stairs);
  Curve curve;
  for (std::size_t n = 0; n < prices.size(); ++n) {
    double own_kw = tidy_kw(interpolated(points, prices[n]));
    for (const Meeting& meeting : idle) {
      if (prices[n] <= meeting.floor_price) own_kw = std::max(own_kw, 0.0);
      if (prices[n] >= meeting.ceiling_price) own_kw = std::min(own_kw, 0.0);
    }
    if (n == 0 || own_kw < curve.back().kw)
      curve.push_back({n == 0 ? prices[0] : std::midpoint(prices[n - 1], prices[n]), own_kw});
  }
  if (curve.size() == 1 && !points.empty()) curve.front().price = points.begin()->first;
  return curve;
}

}  // namespace flexor::bid
