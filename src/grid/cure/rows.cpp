#include "grid/cure/rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::grid {
namespace {

using network::Complex;
using network::Network;

/// A place that counts for less is left out of a row, and the next round sees what it did. Among many places
/// that parts the feeders from each other, which the planner needs in order to be quick.
constexpr double least_weight = 1e-3;
constexpr double least_weight_among_many = 0.05;
constexpr std::size_t many_places = 30;
/// A violation of which all devices together could take away less than this share is left alone.
constexpr double least_relief = 0.01;
/// Of the limits that a period breaks, the worst so many are looked at in one round.
constexpr std::size_t most_candidates = 200;
/// Rows that are this alike ask for the same devices, so the worse one stands for both until it holds.
constexpr double alike = 0.999;
constexpr double alike_guard = 0.98;
constexpr double alike_if_missed = 0.98;
/// A place that counts for this much in a row that is missed gives all that it has.
constexpr double spent_weight = 0.05;
/// Easing a violation that cannot be cured must not make a new one.
constexpr double firm = 30;

double likeness(const Row& one, const Row& other) {
  const auto dot = [](const Row& a, const Row& b) {
    return std::inner_product(a.weights.begin(), a.weights.end(), b.weights.begin(), 0.0);
  };
  return dot(one, other) / std::sqrt(dot(one, one) * dot(other, other));
}

/// The most that all devices could do for a row, or with `sign` -1 against it.
double reach_kw(const Headrooms& headrooms, const Row& row, int sign = 1) {
  double kw = 0;
  for (std::size_t place = 0; const double weight : row.weights)
    kw += std::abs(weight) * headrooms[place++][sign * weight > 0 ? 1 : 0];
  return kw;
}

/// A guess at what the devices do for the worse rows of a period. The planner's time grows with the cube of
/// its rows, so a limit gets none while that would cure it too, or would leave nothing to cure it with.
class Rehearsal {
 public:
  explicit Rehearsal(Headrooms headrooms) : left_(std::move(headrooms)), change_kw_(left_.size()) {}

  bool calls_for(const Row& row) const {
    return excess_kw(row) > 0 && reach_kw(left_, row) >= least_relief * row.needed_kw;
  }

  /// Every place gives the same share of what it has left.
  void meet(const Row& row) {
    const double share = excess_kw(row) / std::max(excess_kw(row), reach_kw(left_, row));
    for (std::size_t place = 0; place < left_.size(); ++place) {
      if (row.weights[place] == 0) continue;
      double& left = left_[place][row.weights[place] > 0 ? 1 : 0];
      change_kw_[place] += std::copysign(share * left, row.weights[place]);
      left *= 1 - share;
    }
  }

  void spend_on(const Row& missed) {
    for (std::size_t place = 0; place < left_.size(); ++place) {
      if (std::abs(missed.weights[place]) >= spent_weight)
        left_[place][missed.weights[place] > 0 ? 1 : 0] = 0;
    }
  }

 private:
  double excess_kw(const Row& row) const {
    return row.excess_kw -
           std::inner_product(row.weights.begin(), row.weights.end(), change_kw_.begin(), 0.0);
  }

  Headrooms left_;
  std::vector<double> change_kw_;
};

/// The worst first. A bus with a neighbour that is worse off is left out.
std::vector<Watch> broken_limits(const Network& network, std::span<const Complex> voltages,
                                 const Limits& limits) {
  std::vector<std::pair<double, Watch>> broken;
  const network::Pattern& pattern = network.pattern;
  for (Index node = 0; node < voltages.size(); ++node) {
    const double pu = std::abs(voltages[node]);
    const Breach breach = pu < limits.lowest_pu ? Breach::undervoltage : Breach::overvoltage;
    const auto is_worse = [&](int other) {
      return network.nodes[other].control == network::Control::load &&
             limits.excess(breach, std::abs(voltages[other])) > limits.excess(breach, pu);
    };
    if (limits.broken_by(breach, pu) &&
        std::none_of(pattern.rows.begin() + pattern.starts[node],
                     pattern.rows.begin() + pattern.starts[node + 1], is_worse))
      broken.push_back({-limits.severity(breach, pu), {breach, node}});
  }
  for (Index branch = 0; branch < network.branches.size(); ++branch) {
    const network::BranchFlow flow = flow_in(network.branches[branch], voltages);
    if (!limits.broken_by(Breach::overload, flow.loading_percent)) continue;
    broken.push_back({-limits.severity(Breach::overload, flow.loading_percent),
                      {Breach::overload, branch, flow.from_kva.real() >= 0}});
  }
  std::sort(broken.begin(), broken.end());
  std::vector<Watch> watches;
  watches.reserve(broken.size());
  for (const auto& entry : broken) watches.push_back(entry.second);
  return watches;
}

}  // namespace

/// The limits' tangents in one period, at a trial's voltages.
class Rows::Tangents {
 public:
  Tangents(const Setting& setting, const std::vector<Index>& places, const Trial& trial, int period)
      : setting_(setting), places_(places), newton_(setting.flow.newton()) {
    const std::vector<int>& unsolved = trial.study.flows.unsolved;
    double share = 1;
    if (std::binary_search(unsolved.begin(), unsolved.end(), period)) {
      // The plan makes the network collapse, so a point well before that stands for it.
      std::vector<Complex> from = loads_in(setting.network(), setting.baseline, period);
      std::vector<Complex> to = loads_in(setting.network(), trial.demand, period);
      share = 0.7 * std::max(0.0, setting.flow.reach(from, to).share);
      for (std::size_t node = 0; node < to.size(); ++node)
        to[node] = from[node] + share * (to[node] - from[node]);
      voltages_ = setting.flow.reach(from, to).voltages;
    } else {
      voltages_.assign(trial.study.flows.in(period).begin(), trial.study.flows.in(period).end());
    }
    for (const Index node : places)
      change_kw_.push_back(share * (trial.demand.kw[node][period] - setting.baseline.kw[node][period]));
    usable_ = newton_.linearise(voltages_);
  }

  std::span<const Complex> voltages() const { return voltages_; }

  /// False, with the row as it was, where no place bears on the limit, or power flows the other way.
  bool draw(const Watch& watch, Row& row) {
    if (!usable_) return false;
    double value = 0;
    std::vector<double> per_kw;
    if (watch.breach == Breach::overload) {
      const network::Branch& branch = setting_.network().branches[watch.element];
      const network::BranchFlow flow = flow_in(branch, voltages_);
      if ((flow.from_kva.real() >= 0) != watch.forward) return false;
      value = flow.loading_percent;
      per_kw = newton_.loading_per_kw(branch);
    } else {
      value = std::abs(voltages_[watch.element]);
      per_kw = newton_.voltage_per_kw(watch.element);
    }
    double largest = 0;
    for (const Index node : places_) largest = std::max(largest, std::abs(per_kw[node]));
    if (largest < 1e-13) return false;

    const Limits& limits = setting_.limits;
    const double least = row.wide || places_.size() <= many_places ? least_weight : least_weight_among_many;
    row.weights.clear();
    for (const Index node : places_) {
      const double weight = (watch.breach == Breach::undervoltage ? 1 : -1) * per_kw[node] / largest;
      row.weights.push_back(std::abs(weight) < least ? 0 : weight);
    }
    row.excess_kw = limits.excess(watch.breach, value) / largest;
    row.severity = largest * Limits::weight_of(watch.breach);
    row.needed_kw =
        std::inner_product(row.weights.begin(), row.weights.end(), change_kw_.begin(), row.excess_kw);
    // A limit that holds with no plan must not call anybody just for the margin.
    const double with_margin = row.needed_kw + row.margin / row.severity;
    row.needed_kw = row.needed_kw <= 0 && row.misleads == 0 ? std::min(0.0, with_margin) : with_margin;
    return true;
  }

 private:
  const Setting& setting_;
  const std::vector<Index>& places_;
  network::Newton newton_;
  std::vector<Complex> voltages_;
  std::vector<double> change_kw_;
  bool usable_ = false;
};

/// The rows of one period.
struct Rows::Lesson {
  std::map<Watch, Row> rows;
  bool promising = false;
};

Rows::Rows(const Setting& setting) : setting_(&setting), headroom_kw_(setting.portfolio.grid.size()) {
  const std::vector<portfolio::Entry>& entries = setting.portfolio.entries;
  std::set<Index> nodes;
  for (std::size_t entry = 0; entry < entries.size(); ++entry) {
    if (const auto node = setting.node_of_entry(entry)) nodes.insert(*node);
  }
  places_.assign(nodes.begin(), nodes.end());
  place_of_.assign(setting.network().nodes.size(), static_cast<std::uint32_t>(places_.size()));
  for (std::uint32_t place = 0; place < places_.size(); ++place) place_of_[places_[place]] = place;

  parallel_for(headroom_kw_.size(), [&](std::size_t period) {
    headroom_kw_[period].resize(places_.size());
    for (std::size_t entry = 0; entry < entries.size(); ++entry) {
      const auto node = setting.node_of_entry(entry);
      for (int side = 0; node && side < 2; ++side) {
        const portfolio::Headroom room =
            entries[entry].device->headroom(static_cast<int>(period), 2 * side - 1);
        if (room.available) headroom_kw_[period][place_of_[*node]][side] += room.kw;
      }
    }
  });
}

bool Rows::tighten(int period, const Watch& watch, Row& row, Tangents& tangents) const {
  if (!row.missed) {
    // The first line is drawn far from the plan, so its error says little of the next one's.
    row.margin += std::min(1.5 * row.excess_kw * row.severity, 1e-5 * std::pow(3, ++row.misleads));
    return tangents.draw(watch, row);
  }
  if (row.needed_kw <= 0 && row.firmness < firm) {
    row.firmness = firm;
    return true;
  }
  Row wider = row;
  wider.wide = true;
  if (!tangents.draw(watch, wider) ||
      reach_kw(headroom_kw_[period], wider) - reach_kw(headroom_kw_[period], row) < row.excess_kw)
    return false;
  row = std::move(wider);
  return true;
}

Rows::Lesson Rows::learn_in(int period, const Trial& trial) const {
  Tangents tangents(*setting_, places_, trial, period);
  Lesson lesson;
  for (auto at = rows_.lower_bound({period, {Breach::undervoltage, 0, false}});
       at != rows_.end() && at->first.first == period; ++at) {
    Row& row = lesson.rows[at->first.second] = at->second;
    tangents.draw(at->first.second, row);
  }

  std::vector<Watch> broken = broken_limits(setting_->network(), tangents.voltages(), setting_->limits);
  broken.resize(std::min(broken.size(), most_candidates));
  std::vector<const Row*> pressing;
  Rehearsal rehearsal(headroom_kw_[period]);
  for (const auto& [watch, row] : lesson.rows) {
    if (row.missed && row.needed_kw > 0) rehearsal.spend_on(row);
  }
  for (const Watch& watch : broken) {
    const auto known = lesson.rows.find(watch);
    if (known != lesson.rows.end()) {
      Row& row = known->second;
      lesson.promising = tighten(period, watch, row, tangents) || lesson.promising;
      pressing.push_back(&row);
      continue;
    }
    Row row;
    if (!tangents.draw(watch, row) || !rehearsal.calls_for(row)) continue;
    const auto stands_for_it = [&](const Row* other) {
      return likeness(row, *other) > (other->missed ? alike_if_missed : alike);
    };
    if (std::any_of(pressing.begin(), pressing.end(), stands_for_it)) continue;
    // After the first plan excesses are small, and to wait for each in turn would take many rounds.
    if (rows_.empty()) rehearsal.meet(row);
    pressing.push_back(&(lesson.rows[watch] = std::move(row)));
    lesson.promising = true;
  }
  return lesson;
}

bool Rows::learn_from(const Trial& trial) {
  std::vector<Lesson> lessons(headroom_kw_.size());
  parallel_for(lessons.size(),
               [&](std::size_t period) { lessons[period] = learn_in(static_cast<int>(period), trial); });
  for (const Lesson& lesson : lessons) {
    for (const auto& entry : lesson.rows) watches_.insert(entry.first);
  }
  parallel_for(lessons.size(), [&](std::size_t n) {
    const auto period = static_cast<int>(n);
    Tangents tangents(*setting_, places_, trial, period);
    std::map<Watch, Row>& rows = lessons[n].rows;
    for (const Watch& watch : watches_) {
      Row guard;
      if (rows.contains(watch) || !tangents.draw(watch, guard) || guard.excess_kw > 0 ||
          reach_kw(headroom_kw_[n], guard, -1) <= -guard.needed_kw)
        continue;
      const auto covers = [&](const auto& other) { return likeness(guard, other.second) > alike_guard; };
      if (std::none_of(rows.begin(), rows.end(), covers)) rows[watch] = std::move(guard);
    }
  });
  bool promising = false;
  for (int period = 0; Lesson & lesson : lessons) {
    for (auto& [watch, row] : lesson.rows) rows_[{period, watch}] = std::move(row);
    promising = promising || lesson.promising;
    ++period;
  }
  return promising;
}

void Rows::keep_clear(double margin) {
  for (auto& [key, row] : rows_) {
    if (!row.missed) row.margin = std::max(row.margin, margin);
  }
}

plan::Problem Rows::problem() const {
  plan::Problem problem = plan::make_problem(setting_->portfolio, {});
  std::vector<std::vector<plan::Link>> links(places_.size() + 1);
  for (const auto& [key, row] : rows_) {
    for (std::size_t place = 0; place < places_.size(); ++place) {
      if (row.weights[place] != 0)
        links[place].push_back(
            {static_cast<int>(problem.rows()), key.first, row.firmness * row.weights[place]});
    }
    problem.needed_kw.push_back(row.firmness * row.needed_kw);
  }
  problem.footprints.clear();
  for (std::vector<plan::Link>& own : links)
    problem.footprints.emplace_back(std::move(own), problem.grid->size());
  for (std::size_t entry = 0; entry < problem.units.size(); ++entry) {
    const auto node = setting_->node_of_entry(entry);
    problem.units[entry].footprint = node ? place_of_[*node] : static_cast<std::uint32_t>(places_.size());
  }
  return problem;
}

std::vector<double> Rows::prices() const {
  std::vector<double> prices;
  prices.reserve(rows_.size());
  for (const auto& [key, row] : rows_) prices.push_back(row.price / row.firmness);
  return prices;
}

void Rows::note(const plan::Draft& draft, const std::vector<double>& prices) {
  for (std::size_t n = 0; auto& [key, row] : rows_) {
    row.missed = draft.missing_kw(n) > 0;
    row.price = row.firmness * prices[n++];
  }
}

}  // namespace flexor::grid
