#include "network/flow/newton.hpp"

#include <algorithm>
#include <cmath>

// The unknowns are each node's angle and the logarithm of its size, so a step multiplies a voltage. What is
// held keeps its place in the Jacobian, as a row and column of the identity.

namespace flexor::network {
namespace {

constexpr int most_steps = 40;
constexpr int most_halvings = 8;
/// The error that is left after such a step is about its square.
constexpr double last_step = 1e-8;
/// Below this the mismatch may be rounding, and says nothing of a step's worth.
constexpr double trusted_step = 1e-4;

constexpr std::size_t angle_of(std::size_t node) { return 2 * node; }
constexpr std::size_t size_of(std::size_t node) { return 2 * node + 1; }

/// The flat voltages, turned to the angles that carry the real power where nothing is lost.
std::vector<Complex> dc_start(const Network& network, std::span<const Complex> loads) {
  const Pattern& pattern = network.pattern;
  const std::vector<Node>& nodes = network.nodes;
  std::vector<double> matrix(pattern.rows.size()), turns(nodes.size());
  const auto entry = [&](Index row, Index column) -> double& {
    const auto rows = pattern.rows.begin();
    return matrix[std::lower_bound(rows + pattern.starts[column], rows + pattern.starts[column + 1],
                                   static_cast<int>(row)) -
                  rows];
  };
  for (Index node = 0; node < nodes.size(); ++node) {
    const bool slack = nodes[node].control == Control::slack;
    entry(node, node) = slack ? 1 : 0;
    turns[node] = slack ? 0 : -loads[node].real();
  }
  for (const Branch& branch : network.branches) {
    const double strength = std::abs(branch.admittance.from_to);
    const double kw =
        strength * std::arg(nodes[branch.from].flat / nodes[branch.to].flat / branch.admittance.ratio);
    const auto add = [&](Index end, Index other, double leaving_kw) {
      if (nodes[end].control == Control::slack) return;
      entry(end, end) += strength;
      entry(end, other) -= strength;
      turns[end] -= leaving_kw;
    };
    add(branch.from, branch.to, kw);
    add(branch.to, branch.from, -kw);
  }
  SparseLu factors{Ordering(pattern)};
  if (factors.factor(matrix, false)) factors.solve(turns);
  std::vector<Complex> voltages(nodes.size());
  for (Index node = 0; node < nodes.size(); ++node)
    voltages[node] = nodes[node].flat * std::exp(Complex(0, turns[node]));
  return voltages;
}

}  // namespace

Ordering jacobian_ordering(const Network& network) {
  const Pattern& nodes = network.pattern;
  Pattern pattern;
  for (int column = 0; column < 2 * nodes.size(); ++column) {
    for (int at = nodes.starts[column / 2]; at < nodes.starts[column / 2 + 1]; ++at)
      pattern.rows.insert(pattern.rows.end(), {2 * nodes.rows[at], 2 * nodes.rows[at] + 1});
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  return Ordering(std::move(pattern));
}

Newton::Newton(const Network& network, const Ordering& ordering)
    : network_(network),
      factors_(ordering),
      weights_(network.nodes.size()),
      powers_(network.nodes.size()),
      mismatch_(2 * network.nodes.size()),
      jacobian_(ordering.pattern().rows.size()) {
  for (std::size_t at = 0; at < network.admittances.size(); ++at)
    weights_[network.pattern.rows[at]] += std::norm(network.admittances[at]);
  for (double& weight : weights_) weight = weight > 0 ? 1 / weight : 1;
}

void Newton::find_powers(std::span<const Complex> voltages) {
  const Pattern& pattern = network_.pattern;
  std::fill(powers_.begin(), powers_.end(), Complex());
  for (int column = 0; column < pattern.size(); ++column) {
    for (int at = pattern.starts[column]; at < pattern.starts[column + 1]; ++at)
      powers_[pattern.rows[at]] += network_.admittances[at] * voltages[column];
  }
  for (std::size_t node = 0; node < powers_.size(); ++node)
    powers_[node] = voltages[node] * std::conj(powers_[node]);
}

double Newton::find_mismatch(std::span<const Complex> loads, std::span<const Complex> voltages) {
  find_powers(voltages);
  double sum = 0;
  for (std::size_t node = 0; node < powers_.size(); ++node) {
    const Control control = network_.nodes[node].control;
    const Complex excess = powers_[node] + loads[node];
    const double kw = mismatch_[angle_of(node)] = control == Control::slack ? 0 : excess.real();
    const double kvar = mismatch_[size_of(node)] = control == Control::load ? excess.imag() : 0;
    sum += weights_[node] * (kw * kw + kvar * kvar) / std::norm(voltages[node]);
  }
  return sum;
}

bool Newton::factor(std::span<const Complex> voltages, bool keep_pivots) {
  const Pattern& pattern = network_.pattern;
  for (int column = 0; column < pattern.size(); ++column) {
    const int first = pattern.starts[column], count = pattern.starts[column + 1] - first;
    const Control across = network_.nodes[column].control;
    double* by_angle = &jacobian_[4 * static_cast<std::size_t>(first)];
    double* by_size = by_angle + 2 * static_cast<std::size_t>(count);
    for (int at = first; at < first + count; ++at) {
      const int row = pattern.rows[at];
      const Control down = network_.nodes[row].control;
      const Complex part = voltages[row] * std::conj(network_.admittances[at] * voltages[column]);
      const Complex own = row == column ? powers_[row] : Complex();
      const double identity = row == column ? 1 : 0;
      *by_angle++ = across != Control::slack && down != Control::slack ? (part - own).imag() : identity;
      *by_angle++ = across != Control::slack && down == Control::load ? (own - part).real() : 0;
      *by_size++ = across == Control::load && down != Control::slack ? (own + part).real() : 0;
      *by_size++ = across == Control::load && down == Control::load ? (own + part).imag() : identity;
    }
  }
  return factors_.factor(jacobian_, keep_pivots);
}

bool Newton::solve_from(std::span<const Complex> loads, std::span<Complex> voltages) {
  double mismatch = find_mismatch(loads, voltages);
  for (int steps = 0; steps < most_steps && std::isfinite(mismatch); ++steps) {
    if (!factor(voltages, steps > 0)) return false;
    step_ = mismatch_;
    factors_.solve(step_);
    double largest = 0;
    for (const double change : step_) largest = std::max(largest, std::abs(change));
    before_.assign(voltages.begin(), voltages.end());
    const double mismatch_before = mismatch;
    for (int halvings = 0;; ++halvings) {
      if (halvings > most_halvings) return false;
      const double share = std::ldexp(-1 / std::max(1.0, largest), -halvings);
      for (std::size_t node = 0; node < voltages.size(); ++node)
        voltages[node] =
            before_[node] * std::exp(share * Complex(step_[size_of(node)], step_[angle_of(node)]));
      mismatch = find_mismatch(loads, voltages);
      if (largest < trusted_step || mismatch < mismatch_before) break;
    }
    if (largest < last_step) return mismatch < 1e-12;
  }
  return false;
}

bool Newton::solve(std::span<const Complex> loads, std::span<Complex> voltages) {
  std::vector<Complex> first, second;
  for (const Node& node : network_.nodes) {
    first.push_back(node.flat);
    second.push_back(node.stored);
  }
  if (find_mismatch(loads, second) < find_mismatch(loads, first)) first.swap(second);
  const auto from = [&](const std::vector<Complex>& start) {
    std::copy(start.begin(), start.end(), voltages.begin());
    return solve_from(loads, voltages);
  };
  return from(first) || (second != first && from(second)) || from(dc_start(network_, loads));
}

bool Newton::linearise(std::span<const Complex> voltages) {
  find_powers(voltages);
  before_.assign(voltages.begin(), voltages.end());
  return factor(voltages, false);
}

std::vector<double> Newton::per_kw(std::vector<double> gradient) {
  factors_.solve_transposed(gradient);
  std::vector<double> result(network_.nodes.size());
  for (std::size_t node = 0; node < result.size(); ++node)
    result[node] = network_.nodes[node].control == Control::slack ? 0 : -gradient[angle_of(node)];
  return result;
}

std::vector<double> Newton::voltage_per_kw(Index node) {
  std::vector<double> gradient(mismatch_.size());
  gradient[size_of(node)] = std::abs(before_[node]);
  return per_kw(std::move(gradient));
}

std::vector<double> Newton::loading_per_kw(const Branch& branch) {
  const BranchFlow flow = flow_in(branch, before_);
  std::vector<double> gradient(mismatch_.size());
  if (flow.loading_percent <= 0) return per_kw(std::move(gradient));
  const bool from = flow.from_end_counts;
  const Complex current = from ? flow.from_current : flow.to_current;
  const auto add = [&](Index node, Complex admittance) {
    const Complex part = flow.loading_percent * admittance * before_[node] / current;
    gradient[angle_of(node)] -= part.imag();
    gradient[size_of(node)] += part.real();
  };
  add(branch.from, from ? branch.admittance.from_from : branch.admittance.to_from);
  add(branch.to, from ? branch.admittance.from_to : branch.admittance.to_to);
  if (branch.rated_by_power) gradient[size_of(from ? branch.from : branch.to)] += flow.loading_percent;
  return per_kw(std::move(gradient));
}

std::vector<double> Newton::imbalances(std::span<const Complex> loads, std::span<const Complex> voltages) {
  find_mismatch(loads, voltages);
  std::vector<double> result(weights_.size());
  for (std::size_t node = 0; node < result.size(); ++node)
    result[node] =
        std::sqrt(weights_[node]) * std::hypot(mismatch_[angle_of(node)], mismatch_[size_of(node)]);
  return result;
}

}  // namespace flexor::network
