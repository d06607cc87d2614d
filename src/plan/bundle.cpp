#include "plan/bundle.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/parallel.hpp"

namespace flexor::plan {
namespace {

using namespace portfolio;

void join(const Moves& own, std::size_t part, Moves& all) {
  for (const Move& move : own) all.emplace_back(move.period, move.change_kw, static_cast<int>(part));
}

double join(const Turns& turns, Moves& moves) {
  moves.clear();
  double cost = 0;
  for (std::size_t n = 0; n < turns.plans().size(); ++n) {
    join(turns.plans()[n], n, moves);
    cost += turns.costs()[n];
  }
  return cost;
}

}  // namespace

std::vector<Moves> Bundle::apart(const Moves& moves) const {
  std::vector<Moves> plans(members_.size());
  for (const Move& move : moves) plans[move.part].emplace_back(move.period, move.change_kw);
  return plans;
}

double Bundle::baseline_kw(int period) const {
  double kw = 0;
  for (const Device* member : members_) kw += member->baseline_kw(period);
  return kw;
}

bool Bundle::divisible() const { return std::ranges::any_of(members_, &Device::divisible); }

Headroom Bundle::headroom(int period, int sign) const {
  return {sign * connection_->room().nearest(period, sign * reach_kw(members_, period, sign))};
}

double Bundle::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  Turns turns(members_, grid, {prices.per_kw, prices.effort, connection_->room()});
  turns.start_free();
  const double unlimited = turns.total();
  // Here the first devices give way to the later ones.
  if (turns.excess_kw() > 0) turns.go_round(true);
  const double repaired = turns.excess_kw() > 0 ? solver::infinity : turns.total();
  const double cost = join(turns, moves);
  if (repaired <= unlimited + 1e-9 || (members_.size() == 1 && std::isfinite(repaired))) return cost;

  // And here the first are served first.
  turns.start_from(connection_->known);
  if (turns.go_round(false) && members_.size() > 1) turns.go_round(false);
  return turns.total() < repaired ? join(turns, moves) : cost;
}

double Bundle::lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const {
  // Each member gets all the room that the others could make for it.
  std::vector<double> least_kw(grid.size()), most_kw(grid.size()), up_kw(grid.size()), down_kw(grid.size());
  for (int t = 0; t < grid.size(); ++t) {
    up_kw[t] = reach_kw(members_, t, 1);
    down_kw[t] = reach_kw(members_, t, -1);
  }
  const Prices own{prices.per_kw, prices.effort, {least_kw, most_kw}};
  double bound = 0;
  Moves moves;
  for (const Device* const& member : members_) {
    for (int t = 0; t < grid.size(); ++t) {
      least_kw[t] = connection_->least_kw[t] - (up_kw[t] - reach_kw({&member, 1}, t, 1));
      most_kw[t] = connection_->most_kw[t] + (down_kw[t] - reach_kw({&member, 1}, t, -1));
    }
    const double cost = member->respond(grid, own, moves);
    bound += member->lower_bound(grid, own, cost + own.charge_for(moves));
  }
  return std::min(bound, answered);
}

Formulation Bundle::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                              solver::Model& model) const {
  // One member may move to make room for another.
  Incentives wider = incentives;
  std::vector<int> rows(grid.size(), -1);
  for (int t = 0; t < grid.size(); ++t) {
    const bool import_binds = reach_kw(members_, t, 1) > connection_->most_kw[t];
    const bool export_binds = -reach_kw(members_, t, -1) < connection_->least_kw[t];
    if (import_binds) wider.lower[t] = true;
    if (export_binds) wider.higher[t] = true;
    if (import_binds || export_binds)
      rows[t] = model.add_row({connection_->least_kw[t], connection_->most_kw[t]});
  }
  const std::vector<Moves> starts = apart(start);
  Formulation formulation;
  for (std::size_t n = 0; n < members_.size(); ++n) {
    formulation.parts.push_back(members_[n]->formulate(grid, wider, starts[n], model));
    for (const Formulation::Lever& lever : formulation.parts.back().levers) {
      formulation.levers.push_back(lever);
      if (rows[lever.period] >= 0) model.add_term(rows[lever.period], {lever.variable, lever.change_kw});
    }
  }
  return formulation;
}

Moves Bundle::interpret(const TimeGrid& grid, const Formulation& formulation,
                        std::span<const double> values) const {
  Moves moves;
  for (std::size_t n = 0; n < members_.size(); ++n)
    join(members_[n]->interpret(grid, formulation.parts[n], values), n, moves);
  return moves;
}

Verdict Bundle::check(const TimeGrid& grid, const Moves& moves) const {
  Verdict all;
  for (std::size_t n = 0; const Moves& own : apart(moves)) {
    const Verdict verdict = members_[n++]->check(grid, own);
    if (!verdict.kept()) return verdict;
    all.cost += verdict.cost;
    all.exact = all.exact && verdict.exact;
  }
  std::vector<double> change_kw(grid.size());
  add_changes(moves, change_kw);
  for (int t = 0; t < grid.size(); ++t) {
    const double over = std::abs(change_kw[t] - connection_->room().nearest(t, change_kw[t]));
    if (over > tolerance_kw) return Verdict::broken("past its connection's limit", t);
    all.exact = all.exact && over <= 5 * least_change_kw;
  }
  return all;
}

Bundled::Bundled(const Problem& problem) : given_(problem) {
  std::unordered_map<const Connection*, std::size_t> numbers;
  for (UnitIndex unit = 0; unit < problem.units.size(); ++unit) {
    const Connection* connection = problem.units[unit].connection;
    if (connection == nullptr) continue;
    const auto [found, is_new] = numbers.try_emplace(connection, members_.size());
    if (is_new) members_.emplace_back();
    members_[found->second].push_back(unit);
  }
  if (members_.empty()) return;

  joined_ = problem;
  joined_.units.clear();
  for (const std::vector<UnitIndex>& units : members_) {
    std::vector<const Device*> devices;
    devices.reserve(units.size());
    for (const UnitIndex unit : units) devices.push_back(problem.units[unit].device);
    const Unit& first = problem.units[units.front()];
    joined_.units.push_back({&bundles_.emplace_back(std::move(devices), *first.connection), first.footprint,
                             kind_count, first.weight});
  }
  for (const Unit& unit : problem.units) {
    if (unit.connection == nullptr) joined_.units.push_back(unit);
  }
}

std::vector<Answer> Bundled::apart(std::vector<Answer> answers) const {
  if (bundles_.empty()) return answers;
  std::vector<Answer> each(given_.units.size());
  parallel_pieces(bundles_.size(), 256, [&](std::size_t first, std::size_t last) {
    for (std::size_t bundle = first; bundle < last; ++bundle) {
      for (std::size_t n = 0; Moves & moves : bundles_[bundle].apart(answers[bundle].moves)) {
        const UnitIndex unit = members_[bundle][n++];
        const double cost = moves.empty() ? 0 : given_.units[unit].device->check(*given_.grid, moves).cost;
        each[unit] = {std::move(moves), cost};
      }
    }
  });
  for (std::size_t unit = 0, next = bundles_.size(); unit < each.size(); ++unit) {
    if (given_.units[unit].connection == nullptr) each[unit] = std::move(answers[next++]);
  }
  return each;
}

}  // namespace flexor::plan
