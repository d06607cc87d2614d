#include "grid/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"

namespace flexor::grid {
namespace {

using network::Complex;
using network::Flows;
using network::Network;

bool is_worse(const Violation& one, const Violation& other) {
  return one.breach == Breach::undervoltage ? one.value < other.value : one.value > other.value;
}

Extremes assess_period(const Network& network, int period, std::span<const Complex> voltages,
                       const Limits& limits, std::vector<Violation>& violations) {
  Extremes extremes{{{{period, Breach::undervoltage, 0, std::numeric_limits<double>::infinity()},
                      {period, Breach::overvoltage},
                      {period, Breach::overload}}}};
  const auto note = [&](Breach breach, Index element, double value) {
    const Violation seen{period, breach, element, value};
    Violation& worst = extremes.worst[static_cast<std::size_t>(breach)];
    if (is_worse(seen, worst)) worst = seen;
    if (limits.broken_by(breach, value)) violations.push_back(seen);
  };
  for (Index bus = 0; bus < network.node_of_bus.size(); ++bus) {
    const double pu = std::sqrt(std::norm(voltages[network.node_of_bus[bus]]));
    note(Breach::undervoltage, bus, pu);
    note(Breach::overvoltage, bus, pu);
  }
  for (Index branch = 0; branch < network.branches.size(); ++branch) {
    const network::BranchFlow flow = flow_in(network.branches[branch], voltages);
    note(Breach::overload, branch, flow.loading_percent);
    extremes.losses_kw += (flow.from_kva + flow.to_kva).real();
  }
  return extremes;
}

}  // namespace

Violation Study::worst(Breach breach) const {
  Violation worst = periods.front().of(breach);
  for (const Extremes& period : periods) {
    if (is_worse(period.of(breach), worst)) worst = period.of(breach);
  }
  return worst;
}

std::size_t Study::violated_periods() const {
  std::size_t count = 0;
  for (std::size_t n = 0; n < violations.size(); ++n)
    count += n == 0 || violations[n - 1].period != violations[n].period ? 1 : 0;
  return count;
}

double Study::severity(const Limits& limits) const {
  double sum = flows.unsolved.empty() ? 0 : std::numeric_limits<double>::infinity();
  for (const Violation& violation : violations) sum += limits.severity(violation.breach, violation.value);
  return sum;
}

Study assess(const Network& network, Flows flows, const Limits& limits) {
  Study study{std::move(flows)};
  const std::vector<int>& unsolved = study.flows.unsolved;
  study.periods.resize(study.flows.periods);
  std::vector<std::vector<Violation>> found(study.flows.pieces.size());
  parallel_pieces(study.periods.size(), Flows::piece, [&](std::size_t first, std::size_t last) {
    for (auto period = static_cast<int>(first); period < static_cast<int>(last); ++period) {
      if (std::binary_search(unsolved.begin(), unsolved.end(), period)) continue;
      study.periods[period] =
          assess_period(network, period, study.flows.in(period), limits, found[first / Flows::piece]);
    }
  });
  for (const std::vector<Violation>& some : found)
    study.violations.insert(study.violations.end(), some.begin(), some.end());
  return study;
}

Study make_study(const network::PowerFlow& flow, const network::Demand& demand, const Limits& limits,
                 const TimeGrid* times, const std::string& file, const Progress& progress) {
  Flows flows = flow.solve(demand, network::PowerFlow::OnFailure::stop, progress);
  if (flows.unsolved.empty()) return assess(flow.network(), std::move(flows), limits);
  const int period = flows.unsolved.front();
  throw InputError({file},
                   fmt::format("the power flow does not converge{}: {}",
                               times != nullptr ? " at " + to_text(times->local_time(period)) : "",
                               flow.explain_failure(loads_in(flow.network(), demand, period))),
                   "Check the loads there and the impedances that lead there, and the units of both");
}

}  // namespace flexor::grid
