#include "network/flow/flow.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/parallel.hpp"

namespace flexor::network {
namespace {

/// The few nodes with the highest scores, the highest first.
std::vector<Index> highest(const std::vector<double>& scores) {
  std::vector<Index> nodes(scores.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::stable_sort(nodes.begin(), nodes.end(), [&](Index a, Index b) { return scores[a] > scores[b]; });
  nodes.resize(std::min<std::size_t>(nodes.size(), 5));
  while (nodes.size() > 1 && scores[nodes.back()] <= scores[nodes.front()] / 2) nodes.pop_back();
  return nodes;
}

std::string named(const Network& network, const std::vector<Index>& nodes) {
  std::vector<std::string> names;
  names.reserve(nodes.size());
  for (const Index node : nodes) names.emplace_back(network.name_of(node));
  return listed(names, "bus", "buses");
}

}  // namespace

PowerFlow::PowerFlow(const Network& network)
    : network_(network),
      ordering_(jacobian_ordering(network)),
      iteration_(CurrentIteration::prepare(network)) {}

std::vector<int> PowerFlow::solve_piece(const Demand& demand, int first, int last, OnFailure on_failure,
                                        std::vector<Complex>& voltages) const {
  const std::size_t size = network_.nodes.size();
  voltages.resize((last - first) * size);
  std::vector<int> open(last - first), unsolved;
  std::iota(open.begin(), open.end(), first);
  if (iteration_) open = iteration_->solve(demand, first, last, voltages);
  if (open.empty()) return {};

  Newton method = newton();
  for (const int period : open) {
    const std::vector<Complex> loads = loads_in(network_, demand, period);
    const std::span<Complex> own = std::span(voltages).subspan((period - first) * size, size);
    if (period > first && (unsolved.empty() || unsolved.back() != period - 1)) {
      std::copy_n(own.data() - size, size, own.begin());
      if (method.solve_from(loads, own)) continue;
    }
    if (method.solve(loads, own)) continue;
    const Reach gently = reach(std::vector<Complex>(size), loads);
    std::copy(gently.voltages.begin(), gently.voltages.end(), own.begin());
    if (gently.share == 1) continue;
    unsolved.push_back(period);
    if (on_failure == OnFailure::stop) break;
  }
  return unsolved;
}

Flows PowerFlow::solve(const Demand& demand, OnFailure on_failure, const Progress& progress) const {
  constexpr std::size_t batch = 128;  // of pieces, between two looks at the progress
  Flows flows{demand.periods, network_.nodes.size()};
  const std::size_t pieces = (demand.periods + Flows::piece - 1) / Flows::piece;
  flows.pieces.resize(pieces);
  for (std::size_t done = 0; done < pieces; done += batch) {
    if (progress.must_stop()) throw std::runtime_error("stopped before the power flow was done");
    progress.show("Solving the power flow", static_cast<double>(done) / static_cast<double>(pieces));
    std::vector<std::vector<int>> unsolved(std::min(batch, pieces - done));
    parallel_for(unsolved.size(), [&](std::size_t n) {
      const int first = static_cast<int>(done + n) * Flows::piece;
      unsolved[n] = solve_piece(demand, first, std::min(demand.periods, first + Flows::piece), on_failure,
                                flows.pieces[done + n]);
    });
    for (const std::vector<int>& periods : unsolved)
      flows.unsolved.insert(flows.unsolved.end(), periods.begin(), periods.end());
    if (on_failure == OnFailure::stop && !flows.unsolved.empty()) break;
  }
  return flows;
}

Reach PowerFlow::reach(std::span<const Complex> from, std::span<const Complex> to) const {
  constexpr int most_tries = 120;
  Newton method = newton();
  Reach reached{.voltages = std::vector<Complex>(from.size())};
  if (!method.solve(from, reached.voltages)) return reached;
  reached.share = 0;
  std::vector<Complex> loads(from.size());
  double step = 0.25;
  for (int tries = 0; tries < most_tries && reached.share < 1 && step > reached.share / 1000; ++tries) {
    const double share = std::min(1.0, reached.share + step);
    for (std::size_t node = 0; node < loads.size(); ++node)
      loads[node] = from[node] + share * (to[node] - from[node]);
    if (std::vector<Complex> voltages = reached.voltages; method.solve_from(loads, voltages)) {
      reached = {share, std::move(voltages)};
    } else {
      step /= 2;
    }
  }
  return reached;
}

std::string PowerFlow::explain_failure(std::span<const Complex> loads) const {
  const std::vector<Complex> none(loads.size());
  const Reach reached = reach(none, loads);
  if (reached.share <= 0) {
    std::vector<Complex> flat;
    for (const Node& node : network_.nodes) flat.push_back(node.flat);
    return fmt::format("no solution is found with next to no load either. The balance is worst at {}",
                       named(network_, highest(newton().imbalances(loads, flat))));
  }
  const std::vector<Complex> unloaded = reach(none, none).voltages;
  std::vector<double> moved(loads.size());
  for (std::size_t node = 0; node < moved.size(); ++node)
    moved[node] = std::abs(reached.voltages[node] - unloaded[node]);
  const std::vector<Index> weakest = highest(moved);
  return fmt::format(
      "the network carries only {:.3g} % of this load and generation. It gives way at {}, the first then at "
      "{:.2f} pu",
      std::min(99.9, 100 * reached.share), named(network_, weakest),
      std::abs(reached.voltages[weakest.front()]));
}

}  // namespace flexor::network
