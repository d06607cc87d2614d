#include "baseline/regression.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>

namespace flexor::baseline {
namespace {

constexpr double celsius(double fahrenheit) { return (fahrenheit - 32) / 1.8; }
constexpr std::array knots{celsius(30), celsius(45), celsius(55), celsius(65), celsius(75), celsius(90)};
constexpr int term_count = knots.size() + 1;
/// A stretch between knots with less is joined to the next.
constexpr double least_hours = 20;
constexpr double least_weeks = 2;

using Terms = Eigen::Matrix<double, term_count, 1>;
using Products = Eigen::Matrix<double, term_count, term_count>;

/// The temperature, and how far it is above each knot. Leaving a term out joins two stretches.
Terms terms_of(double temperature_c) {
  Terms terms;
  terms[0] = temperature_c;
  for (int knot = 1; knot < term_count; ++knot) terms[knot] = std::max(0.0, temperature_c - knots[knot - 1]);
  return terms;
}

/// Takes in one day after another. The levels are means, so only the slopes need solving, and a fit for
/// every day costs little more than one.
class Regression {
 public:
  explicit Regression(const Evidence& evidence)
      : evidence_(evidence),
        columns_(evidence.frame.periods.size()),
        with_weather_(!evidence.temperature_c.empty()),
        levels_(7 * columns_),
        mean_terms_(with_weather_ ? levels_.size() : 0, Terms::Zero()) {}

  void learn(int day) {
    for (std::size_t column = 0; column < columns_; ++column) {
      const double kw = evidence_.kw[day][column];
      const double temperature = with_weather_ ? evidence_.temperature_c[day][column] : 0;
      if (std::isnan(kw + temperature)) continue;
      Level& level = levels_[place(day, column)];
      const double above = kw - level.kw, weight = level.count / (level.count + 1);
      level.kw += above / ++level.count;
      if (!with_weather_) continue;
      Terms& mean = mean_terms_[place(day, column)];
      const Terms apart = terms_of(temperature) - mean;
      mean += apart / level.count;
      products_ += weight * apart * apart.transpose();
      with_kw_ += weight * above * apart;
      hours_[std::upper_bound(knots.begin(), knots.end(), temperature) - knots.begin()] +=
          evidence_.days.grid.hours();
    }
  }

  void predict(int day, std::span<double> kw) const {
    const Terms slopes = with_weather_ ? solve() : Terms::Zero();
    for (std::size_t column = 0; column < columns_; ++column) {
      const Level& level = levels_[place(day, column)];
      if (level.count < least_weeks) continue;
      kw[column] = level.kw;
      if (with_weather_)
        kw[column] +=
            slopes.dot(terms_of(evidence_.temperature_c[day][column]) - mean_terms_[place(day, column)]);
    }
  }

 private:
  struct Level {
    double kw = 0;
    double count = 0;
  };

  std::size_t place(int day, std::size_t column) const {
    return evidence_.days.days[day].weekday * columns_ + column;
  }

  Terms solve() const {
    Products products = products_;
    Terms with_kw = with_kw_;
    double below = 0, above = 0;
    for (const double hours : hours_) above += hours;
    for (int knot = 1; knot < term_count; ++knot) {
      below += hours_[knot - 1];
      above -= hours_[knot - 1];
      if (below >= least_hours && above >= least_hours) {
        below = 0;
        continue;
      }
      products.row(knot).setZero();
      products.col(knot).setZero();
      with_kw[knot] = 0;
    }
    products.diagonal().array() += 1e-6;  // a term that never varies gets no slope
    return products.llt().solve(with_kw);
  }

  const Evidence& evidence_;
  std::size_t columns_;
  bool with_weather_;
  std::vector<Level> levels_;
  std::vector<Terms> mean_terms_;
  Products products_ = Products::Zero();
  Terms with_kw_ = Terms::Zero();
  std::array<double, term_count> hours_{};
};

}  // namespace

void regress(const Evidence& evidence, Targets targets, Sheet& kw) {
  Regression regression(evidence);
  for (int day = targets.first, learned = 0; day <= evidence.frame.day; ++day) {
    for (; learned < day - targets.unknown_days; ++learned) regression.learn(learned);
    regression.predict(day, kw[day]);
  }
}

}  // namespace flexor::baseline
