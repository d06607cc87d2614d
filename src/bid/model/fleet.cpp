#include "bid/model/fleet.hpp"

#include <cmath>
#include <map>
#include <utility>

namespace flexor::bid {
namespace {

using namespace portfolio;

/// Takes the costs off the variables from `first` on, since each scenario's count with its own weight.
Terms take_costs(solver::Model& model, int first) {
  Terms costs;
  for (int variable = first; variable < std::ssize(model.variables()); ++variable) {
    if (const double cost = std::exchange(model.variable(variable).cost, 0); cost != 0)
      costs.push_back({variable, cost});
  }
  return costs;
}

int next_variable(const solver::Model& model) { return static_cast<int>(model.variables().size()); }

/// Less use always saves. More use only does where a surplus costs, or cannot be fed in.
Incentives incentives_for(const Scenario& scenario, const Entry& entry) {
  const bool hemmed_in = scenario.portfolio->sites[entry.site].connection != nullptr;
  Incentives incentives{std::vector(scenario.use_kw.size(), true), {}};
  for (const double price : scenario.surplus_price) incentives.higher.push_back(price < 0 || hemmed_in);
  return incentives;
}

/// A run is held back up to its new start, or else kept from running again up to its old end.
Notice notice_of_run(std::size_t entry, const std::vector<Signal>& signals) {
  const Periods first = signals.front().periods, second = signals.back().periods;
  if (signals.front().command == Command::hold) return {entry, second.first, first.size()};
  return {entry, first.first, second.last - first.last};
}

}  // namespace

Fleet::Fleet(const Problem& problem, solver::Model& model)
    : problem_(problem), model_(&model), ledgers_(problem.scenarios.size()) {
  for (Ledger& ledger : ledgers_) ledger.change_kw.resize(problem.grid().size());
  for (std::size_t entry = 0; entry < problem.portfolio().entries.size(); ++entry) {
    const Kind kind = problem.portfolio().entries[entry].kind;
    kind == Kind::switchable || kind == Kind::shiftable ? add_for_all(entry) : add_for_each(entry);
    if (kind == Kind::dimmable || kind == Kind::car || kind == Kind::thermal) ask_leave(entry);
  }
  for (std::size_t scenario = 0; scenario < ledgers_.size(); ++scenario) add_connections(scenario);
  model_ = nullptr;
}

void Fleet::book(std::size_t scenario, Formulation part, const Terms& costs, bool is_fuel) {
  Ledger& ledger = ledgers_[scenario];
  for (const Formulation::Lever& lever : part.levers)
    ledger.change_kw[lever.period].push_back({lever.variable, lever.change_kw});
  Terms& account = is_fuel ? ledger.fuel : ledger.payments;
  account.insert(account.end(), costs.begin(), costs.end());
  ledger.parts.push_back(std::move(part));
}

/// A load that is switched, or a run: one plan serves all scenarios.
void Fleet::add_for_all(std::size_t entry) {
  const Entry& own = problem_.portfolio().entries[entry];
  const TimeGrid& grid = problem_.grid();
  const bool switches = own.kind == Kind::switchable;
  Moves always;  // so that it gets its switches also where this scenario's load is 0
  for (int t = 0; switches && t < grid.size(); ++t) always.emplace_back(t, 0);
  const int first = next_variable(*model_);
  const std::vector<bool> all(grid.size(), true);
  Formulation part = own.device->formulate(grid, {all, all}, always, *model_);
  const Terms costs = take_costs(*model_, first);

  std::map<int, Moves> moves_by_variable;
  for (const Formulation::Lever& lever : part.levers)
    moves_by_variable[lever.variable].emplace_back(lever.period, lever.change_kw);
  // Where an event starts follows from when the load is off, and needs no branching.
  for (int variable = first; variable < next_variable(*model_); ++variable)
    model_->variable(variable).integer = moves_by_variable.contains(variable);
  for (const auto& [variable, moves] : moves_by_variable) {
    choices_.push_back(
        {variable - first, variable,
         switches ? Notice{entry, moves.front().period} : notice_of_run(entry, own.device->signals(moves))});
  }
  for (std::size_t scenario = 0; scenario < ledgers_.size(); ++scenario) {
    const Device& device = *problem_.scenarios[scenario].portfolio->entries[entry].device;
    for (Formulation::Lever& lever : part.levers) {
      if (switches) lever.change_kw = -device.baseline_kw(lever.period);
    }
    book(scenario, part, costs, false);
  }
}

void Fleet::add_for_each(std::size_t entry) {
  const std::size_t first_choice = choices_.size();
  for (std::size_t scenario = 0; scenario < ledgers_.size(); ++scenario) {
    const Entry& own = problem_.scenarios[scenario].portfolio->entries[entry];
    const bool is_unit = own.kind == Kind::dispatchable;
    const int first = next_variable(*model_);
    Formulation part = own.device->formulate(problem_.grid(),
                                             incentives_for(problem_.scenarios[scenario], own), {}, *model_);
    book(scenario, std::move(part), take_costs(*model_, first), is_unit);
    // A unit's integers say when it is on.
    for (int variable = first, number = 0; is_unit && variable < next_variable(*model_); ++variable) {
      if (!model_->variable(variable).integer) continue;
      if (scenario == 0) {
        choices_.push_back({number, variable, {entry, number, 0}});
      } else {
        model_->variable(variable).integer = false;
        model_->add_row({0, 0}, Terms{{variable, 1}, {choices_[first_choice + number].variable, -1}});
      }
      ++number;
    }
  }
}

/// The device leaves its baseline only in periods of which its member is told.
void Fleet::ask_leave(std::size_t entry) {
  std::map<int, std::size_t> by_period;
  for (const Ledger& ledger : ledgers_) {
    for (const Formulation::Lever& lever : ledger.parts[entry].levers) {
      const auto [known, is_new] = by_period.try_emplace(lever.period, choices_.size());
      if (is_new)
        choices_.push_back({lever.period, model_->add_variable({0, 1, 0, true}), {entry, lever.period}});
      Choice& choice = choices_[known->second];
      const double most = model_->variable(lever.variable).high;
      model_->add_row({.high = 0}, Terms{{lever.variable, 1}, {choice.variable, -most}});
      choice.steered_kw.push_back({lever.variable, std::abs(lever.change_kw)});
    }
  }
}

void Fleet::add_connections(std::size_t scenario) {
  const Portfolio& portfolio = *problem_.scenarios[scenario].portfolio;
  for (const Site& site : portfolio.sites) {
    if (site.connection == nullptr) continue;
    const auto first = static_cast<int>(model_->rows().size());
    for (int t = 0; t < portfolio.grid.size(); ++t)
      model_->add_row({site.connection->least_kw[t], site.connection->most_kw[t]});
    for (const std::uint32_t entry : portfolio.entries_at(site)) {
      for (const Formulation::Lever& lever : ledgers_[scenario].parts[entry].levers)
        model_->add_term(first + lever.period, {lever.variable, lever.change_kw});
    }
  }
}

Terms Fleet::signals() const {
  Terms terms;
  for (const Choice& choice : choices_) {
    if (choice.notice.signals > 0)
      terms.push_back({choice.variable, static_cast<double>(choice.notice.signals)});
  }
  return terms;
}

void Fleet::drop_idle_signals(std::span<double> values) const {
  for (const Choice& choice : choices_) {
    if (!choice.steered_kw.empty() && value_of(choice.steered_kw, values) < least_change_kw)
      values[choice.variable] = 0;
  }
}

Commitment Fleet::commitment(std::span<const double> values) const {
  Commitment taken;
  for (const Choice& choice : choices_) {
    if (values[choice.variable] > 0.5) taken.emplace(choice.notice.entry, choice.number);
  }
  return taken;
}

std::vector<Notice> Fleet::notices(std::span<const double> values) const {
  std::vector<Notice> given;
  for (const Choice& choice : choices_) {
    if (values[choice.variable] > 0.5 && choice.notice.signals > 0) given.push_back(choice.notice);
  }
  std::ranges::stable_sort(given, {}, &Notice::period);
  return given;
}

void Fleet::hold(const Commitment& commitment, bool only_members, solver::Model& model) const {
  for (const Choice& choice : choices_) {
    if (only_members && choice.notice.signals == 0) continue;
    solver::Variable& variable = model.variable(choice.variable);
    variable.low = variable.high = commitment.contains({choice.notice.entry, choice.number}) ? 1 : 0;
    variable.integer = false;
  }
}

}  // namespace flexor::bid
