#include "penalty/consensus.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "core/disjoint_sets.hpp"
#include "network/flow/sparse_lu.hpp"

namespace flexor::penalty {
namespace {

/// The share of the reference by which a converter's voltage sags at its rated current.
constexpr double droop = 0.05;
/// The share of its estimate's error that a converter corrects in a round is this over their number: until
/// the estimates agree, which takes longer among many, their corrections work against the sharing of current.
constexpr double voltage_gain = 0.15;
constexpr double voltage_tolerance = 1e-5;
constexpr double share_tolerance = 1e-4;
constexpr std::size_t most_snapshots = 400;

/// The cables, and each converter as a source behind its droop resistance.
network::SparseLu factored(const DcGrid& grid, std::span<const double> droop_siemens) {
  std::vector<std::map<std::uint32_t, double>> columns(droop_siemens.size());
  for (std::uint32_t k = 0; k < columns.size(); ++k) columns[k][k] = droop_siemens[k];
  for (const Edge& cable : grid.cables) {
    for (const auto& [one, other] : {std::pair(cable.from, cable.to), std::pair(cable.to, cable.from)}) {
      columns[one][one] += 1 / cable.ohm;
      columns[one][other] -= 1 / cable.ohm;
    }
  }
  network::Pattern pattern;
  std::vector<double> values;
  for (const auto& column : columns) {
    for (const auto& [row, siemens] : column) {
      pattern.rows.push_back(static_cast<int>(row));
      values.push_back(siemens);
    }
    pattern.starts.push_back(static_cast<int>(values.size()));
  }
  network::SparseLu factors{network::Ordering(std::move(pattern))};
  if (!factors.factor(values, false)) throw std::runtime_error("the DC grid's equations are singular");
  return factors;
}

std::vector<double> droop_siemens_of(const DcGrid& grid) {
  std::vector<double> siemens;
  for (const Converter& converter : grid.converters)
    siemens.push_back(1000 * converter.rated_kw / grid.reference_v / (droop * grid.reference_v));
  return siemens;
}

class Simulation {
 public:
  Simulation(const DcGrid& grid, const OperatingPoint& point)
      : grid_(grid),
        size_(grid.converters.size()),
        droop_siemens_(droop_siemens_of(grid)),
        circuit_(factored(grid, droop_siemens_)),
        load_kw_(point.load_kw),
        added_shares_(size_),
        corrections_v_(size_),
        offsets_v_(size_),
        state_{offsets_v_, offsets_v_, offsets_v_, offsets_v_} {}

  /// Metropolis weights, halved: a round is then stable however many neighbours a converter has.
  void talk_over(std::vector<Edge> links) {
    links_ = std::move(links);
    std::vector<int> neighbours(size_);
    for (const Edge& link : links_) {
      ++neighbours[link.from];
      ++neighbours[link.to];
    }
    weights_.clear();
    for (const Edge& link : links_)
      weights_.push_back(0.5 / (1 + std::max(neighbours[link.from], neighbours[link.to])));
  }

  /// Within a microgrid these cancel, so only its pinning batteries act on them.
  void add_responses(std::span<const double> response_kw) {
    std::vector<double> rated_kw(response_kw.size());
    for (const Converter& converter : grid_.converters) rated_kw[converter.microgrid] += converter.rated_kw;
    for (std::size_t k = 0; const Converter& converter : grid_.converters)
      added_shares_[k++] = response_kw[converter.microgrid] / rated_kw[converter.microgrid];
  }

  void drop_load(std::size_t converter) { load_kw_[converter] -= grid_.converters[converter].rated_kw / 2; }

  /// Until a whole second has been quiet.
  void run(Stage stage, Consensus& result) {
    StageEnd& end = result.stages[static_cast<std::size_t>(stage)];
    const int start = round_;
    const int last = start + rounds_per_second * (stage == Stage::droop ? 1 : longest_stage_seconds);
    end.start_second = start / rounds_per_second;
    int quiet_from = start;
    do {
      for (int n = 0; n < rounds_per_second; ++n, ++round_) {
        measure();
        if (!is_quiet()) quiet_from = round_ + 1;
        record(result);
        if (stage != Stage::droop && !has_run_away()) exchange();
      }
    } while (round_ < last && round_ - quiet_from < rounds_per_second && !has_run_away());
    end.state = state_;
    if (round_ - quiet_from >= rounds_per_second)
      end.settled_after_s = static_cast<double>(quiet_from - start) / rounds_per_second;
  }

 private:
  /// Cables and converters settle far faster than a round.
  void measure() {
    const double reference = grid_.reference_v;
    for (std::size_t k = 0; k < size_; ++k)
      state_.volts[k] = droop_siemens_[k] * corrections_v_[k] - 1000 * load_kw_[k] / reference;
    circuit_.solve(state_.volts);  // as deviations, which keeps their digits
    double low = INFINITY, high = -low;
    for (std::size_t k = 0; k < size_; ++k) {
      const double sag_v = corrections_v_[k] - state_.volts[k];
      state_.amperes[k] = droop_siemens_[k] * sag_v;
      state_.shares[k] = sag_v / (droop * reference);
      state_.volts[k] += reference;
      state_.estimates_v[k] = state_.volts[k] + offsets_v_[k];
      low = std::min(low, state_.shares[k] - added_shares_[k]);
      high = std::max(high, state_.shares[k] - added_shares_[k]);
    }
    state_.average_v =
        std::accumulate(state_.volts.begin(), state_.volts.end(), 0.0) / static_cast<double>(size_);
    state_.share_spread = high - low;
  }

  /// The offsets always add up to 0, so estimates that agree are the true average, also with a link gone.
  void exchange() {
    for (std::size_t n = 0; const Edge& link : links_) {
      const auto ahead = [&](const std::vector<double>& values) {
        return values[link.to] - values[link.from];
      };
      const double estimate_v = weights_[n] * ahead(state_.estimates_v);
      const double share_v =
          weights_[n++] * droop * grid_.reference_v * (ahead(state_.shares) - ahead(added_shares_));
      offsets_v_[link.from] += estimate_v;
      offsets_v_[link.to] -= estimate_v;
      corrections_v_[link.from] += share_v;
      corrections_v_[link.to] -= share_v;
    }
    for (std::size_t k = 0; k < size_; ++k)
      corrections_v_[k] +=
          voltage_gain / static_cast<double>(size_) * (grid_.reference_v - state_.estimates_v[k]);
  }

  bool all_within(const std::vector<double>& volts, double share) const {
    return std::ranges::all_of(volts, [&](double v) { return std::abs(v / grid_.reference_v - 1) < share; });
  }
  bool is_quiet() const {
    return state_.share_spread < share_tolerance && all_within(state_.estimates_v, voltage_tolerance);
  }
  bool has_run_away() const { return !all_within(state_.volts, 1); }

  void record(Consensus& result) const {
    if (round_ % result.trace_rounds != 0) return;
    if (result.trace.size() == most_snapshots) {
      for (std::size_t n = 1; n < most_snapshots / 2; ++n) result.trace[n] = std::move(result.trace[2 * n]);
      result.trace.resize(most_snapshots / 2);
      result.trace_rounds *= 2;
    }
    result.trace.push_back(state_);
  }

  const DcGrid& grid_;
  std::size_t size_;
  std::vector<double> droop_siemens_;
  network::SparseLu circuit_;
  std::vector<double> load_kw_;
  std::vector<double> added_shares_;
  /// What each converter adds to its set point, and to its own voltage for its estimate of the average.
  std::vector<double> corrections_v_;
  std::vector<double> offsets_v_;
  Snapshot state_;
  std::vector<Edge> links_;
  std::vector<double> weights_;
  int round_ = 0;
};

}  // namespace

bool Consensus::settled() const {
  return std::all_of(stages.begin() + 1, stages.end(),
                     [](const StageEnd& end) { return end.settled_after_s.has_value(); });
}

Consensus reach_consensus(const DcGrid& grid, const OperatingPoint& point) {
  Consensus result;
  Simulation simulation(grid, point);
  simulation.run(Stage::droop, result);
  simulation.talk_over(grid.links);
  simulation.run(Stage::consensus, result);
  simulation.add_responses(point.response_kw);
  simulation.run(Stage::response, result);

  // Converters that agree have no use for a link, so a change of load comes with its loss.
  std::vector<Edge> left = grid.links;
  const auto lost = std::ranges::find(left, true, &Edge::lost);
  simulation.drop_load(lost == left.end() ? 0 : lost->from);
  std::erase_if(left, [](const Edge& link) { return link.lost; });
  simulation.talk_over(std::move(left));
  simulation.run(Stage::disturbance, result);
  return result;
}

std::vector<std::uint32_t> unreachable(std::size_t converters, std::span<const Edge> edges) {
  DisjointSets groups(converters);
  for (const Edge& edge : edges) groups.join(edge.from, edge.to);
  std::vector<std::size_t> sizes(converters);
  for (std::uint32_t k = 0; k < converters; ++k) ++sizes[groups.first_of(k)];
  const auto largest = std::ranges::max_element(sizes) - sizes.begin();
  std::vector<std::uint32_t> others;
  for (std::uint32_t k = 0; k < converters; ++k) {
    if (groups.first_of(k) != largest) others.push_back(k);
  }
  return others;
}

std::vector<Edge> critical_links(const DcGrid& grid) {
  std::vector<Edge> critical, links = grid.links;
  for (Edge& link : links) {
    const std::uint32_t to = std::exchange(link.to, link.from);
    const bool splits = !unreachable(grid.converters.size(), links).empty();
    link.to = to;
    if (splits) critical.push_back(link);
  }
  return critical;
}

}  // namespace flexor::penalty
