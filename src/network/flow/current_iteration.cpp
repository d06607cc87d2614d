#include "network/flow/current_iteration.hpp"

#include <algorithm>

namespace flexor::network {
namespace {

/// Near collapse it creeps, and Newton-Raphson takes over.
constexpr int most_sweeps = 30;
/// No voltage has moved by more than a billionth.
constexpr double settled = 1e-18;

}  // namespace

std::optional<CurrentIteration> CurrentIteration::prepare(const Network& network) {
  const std::vector<Node>& nodes = network.nodes;
  const auto is_slack = [&](int node) { return nodes[node].control == Control::slack; };
  // A slack leaves the matrix, and drives its neighbours as a current.
  std::vector<Complex> values = network.admittances;
  std::vector<Complex> driven(nodes.size());
  for (int column = 0; column < network.pattern.size(); ++column) {
    if (nodes[column].control == Control::voltage) return std::nullopt;
    for (int at = network.pattern.starts[column]; at < network.pattern.starts[column + 1]; ++at) {
      const int row = network.pattern.rows[at];
      if (is_slack(column)) driven[row] -= values[at] * nodes[column].flat;
      if (is_slack(column) || is_slack(row)) values[at] = row == column ? 1 : 0;
    }
  }
  std::optional<Elimination> steps = eliminate(network.pattern, std::move(values));
  if (!steps) return std::nullopt;

  CurrentIteration method(network, *std::move(steps));
  std::vector<Lanes> work(nodes.size());
  for (std::size_t k = 0; const int node : method.steps_.rows) {
    const Complex value = is_slack(node) ? nodes[node].flat : driven[node];
    work[k++] = {{value.real()}, {value.imag()}};
  }
  method.apply_inverse(work);
  method.unloaded_.resize(nodes.size());
  for (std::size_t k = 0; k < work.size(); ++k)
    method.unloaded_[method.steps_.columns[k]] = {work[k].real[0], work[k].imaginary[0]};
  return method;
}

void CurrentIteration::apply_inverse(std::vector<Lanes>& values) const {
  // Copies tell the compiler that nothing overlaps.
  const auto take = [&](const std::vector<Elimination::Step>& steps) {
    for (const Elimination::Step& step : steps) {
      const Lanes source = values[step.source];
      Lanes& target = values[step.target];
      const double real = step.factor.real(), imaginary = step.factor.imag();
      for (int n = 0; n < lanes; ++n) {
        target.real[n] -= real * source.real[n] - imaginary * source.imaginary[n];
        target.imaginary[n] -= real * source.imaginary[n] + imaginary * source.real[n];
      }
    }
  };
  take(steps_.forward);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Lanes value = values[k];
    const double real = steps_.scales[k].real(), imaginary = steps_.scales[k].imag();
    for (int n = 0; n < lanes; ++n) {
      values[k].real[n] = real * value.real[n] - imaginary * value.imaginary[n];
      values[k].imaginary[n] = real * value.imaginary[n] + imaginary * value.real[n];
    }
  }
  take(steps_.backward);
}

std::array<double, CurrentIteration::lanes> CurrentIteration::sweep(const std::vector<Lanes>& loads,
                                                                    std::vector<Lanes>& voltages,
                                                                    std::vector<Lanes>& work) const {
  for (std::size_t k = 0; k < work.size(); ++k) {
    const Lanes &load = loads[steps_.rows[k]], &voltage = voltages[steps_.rows[k]];
    Lanes current;
    for (int n = 0; n < lanes; ++n) {
      const double real = voltage.real[n], imaginary = voltage.imaginary[n];
      const double inverse = 1 / (real * real + imaginary * imaginary);
      current.real[n] = (load.real[n] * real + load.imaginary[n] * imaginary) * inverse;
      current.imaginary[n] = (load.real[n] * imaginary - load.imaginary[n] * real) * inverse;
    }
    work[k] = current;
  }
  apply_inverse(work);
  std::array<double, lanes> moved{};
  for (std::size_t k = 0; k < work.size(); ++k) {
    const Complex unloaded = unloaded_[steps_.columns[k]];
    Lanes& voltage = voltages[steps_.columns[k]];
    Lanes next;
    for (int n = 0; n < lanes; ++n) {
      next.real[n] = unloaded.real() - work[k].real[n];
      next.imaginary[n] = unloaded.imag() - work[k].imaginary[n];
      const double real = next.real[n] - voltage.real[n],
                   imaginary = next.imaginary[n] - voltage.imaginary[n];
      moved[n] += real * real + imaginary * imaginary;
    }
    voltage = next;
  }
  return moved;
}

std::vector<int> CurrentIteration::solve(const Demand& demand, int first, int last,
                                         std::span<Complex> voltages) const {
  const std::size_t size = unloaded_.size();
  std::vector<Lanes> loads(size), guess(size), work(size);
  std::vector<int> unsettled;
  for (int start = first; start < last; start += lanes) {
    const int used = std::min(lanes, last - start);
    for (std::size_t node = 0; node < size; ++node) {
      guess[node].real.fill(unloaded_[node].real());
      guess[node].imaginary.fill(unloaded_[node].imag());
      if (network_->nodes[node].control == Control::slack) continue;
      loads[node].real.fill(network_->nodes[node].load_kva.real());
      loads[node].imaginary.fill(network_->nodes[node].load_kva.imag());
      if (node >= demand.kw.size() || demand.kw[node].empty()) continue;
      for (int n = 0; n < used; ++n) loads[node].real[n] += demand.kw[node][start + n];
    }
    std::array<double, lanes> moved{};
    for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
      moved = sweep(loads, guess, work);
      if (std::all_of(moved.begin(), moved.begin() + used, [](double sum) { return sum < settled; })) break;
    }
    for (int n = 0; n < used; ++n) {
      Complex* const out = &voltages[(start + n - first) * size];
      for (std::size_t node = 0; node < size; ++node)
        out[node] = {guess[node].real[n], guess[node].imaginary[n]};
      if (!(moved[n] < settled)) unsettled.push_back(start + n);
    }
  }
  return unsettled;
}

}  // namespace flexor::network
