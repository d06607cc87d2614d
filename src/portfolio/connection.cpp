#include "portfolio/connection.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {

Connection Connection::around(std::span<const double> use_kw, double import_limit_kw,
                              double export_limit_kw) {
  Connection connection;
  for (const double kw : use_kw) {
    connection.least_kw.push_back(-export_limit_kw - kw);
    connection.most_kw.push_back(import_limit_kw - kw);
  }
  return connection;
}

void Connection::admit(std::vector<Moves> plans) {
  known = std::move(plans);
  std::vector<double> change_kw(most_kw.size());
  for (const Moves& moves : known) add_changes(moves, change_kw);
  for (std::size_t t = 0; t < change_kw.size(); ++t) {
    least_kw[t] = std::min(least_kw[t], change_kw[t]);
    most_kw[t] = std::max(most_kw[t], change_kw[t]);
  }
}

bool Connection::could_bind(std::span<const Device* const> devices) const {
  for (int t = 0; t < static_cast<int>(most_kw.size()); ++t) {
    if (std::isfinite(most_kw[t]) && reach_kw(devices, t, 1) > most_kw[t]) return true;
    if (std::isfinite(least_kw[t]) && -reach_kw(devices, t, -1) < least_kw[t]) return true;
  }
  return false;
}

Turns::Turns(std::span<const Device* const> devices, const TimeGrid& grid, const Prices& prices)
    : devices_(devices), grid_(grid), prices_(prices), plans_(devices.size()), costs_(devices.size()) {}

void Turns::add(const Moves& moves, double factor) {
  for (const Move& move : moves) change_kw_[move.period] += factor * move.change_kw;
}

void Turns::start_free() {
  change_kw_.assign(grid_.size(), 0.0);
  for (std::size_t n = 0; n < devices_.size(); ++n) {
    costs_[n] = devices_[n]->respond(grid_, {prices_.per_kw, prices_.effort}, plans_[n]);
    add(plans_[n], 1);
  }
}

void Turns::start_from(std::span<const Moves> plans) {
  change_kw_.assign(grid_.size(), 0.0);
  for (std::size_t n = 0; n < devices_.size(); ++n) {
    plans_[n] = plans[n];
    costs_[n] = plans[n].empty() ? 0 : devices_[n]->check(grid_, plans[n]).cost;
    add(plans_[n], 1);
  }
}

bool Turns::go_round(bool until_fit) {
  bool changed = false;
  std::vector<double> least_kw(grid_.size()), most_kw(grid_.size());
  Moves moves;
  double excess = excess_kw();
  for (std::size_t n = 0; n < devices_.size() && (excess > 0 || !until_fit); ++n) {
    add(plans_[n], -1);
    for (int t = 0; t < grid_.size(); ++t) {
      least_kw[t] = prices_.room.least_kw[t] - change_kw_[t];
      most_kw[t] = prices_.room.most_kw[t] - change_kw_[t];
    }
    const double cost =
        devices_[n]->respond(grid_, {prices_.per_kw, prices_.effort, {least_kw, most_kw}}, moves);
    add(moves, 1);
    const double now = excess_kw();
    const bool cheaper = cost + prices_.charge_for(moves) < costs_[n] + prices_.charge_for(plans_[n]) - 1e-11;
    // In too little room a device answers as best it can, which may break its contract.
    if ((now < excess - 1e-9 || (now <= excess && cheaper)) && devices_[n]->check(grid_, moves).exact) {
      plans_[n].swap(moves);
      costs_[n] = cost;
      excess = now;
      changed = true;
    } else {
      add(moves, -1);
      add(plans_[n], 1);
    }
  }
  return changed;
}

double Turns::excess_kw() const {
  double sum = 0;
  for (int t = 0; t < grid_.size(); ++t) {
    const double over =
        std::max(change_kw_[t] - prices_.room.most_kw[t], prices_.room.least_kw[t] - change_kw_[t]);
    if (over > 4 * least_change_kw) sum += over;
  }
  return sum;
}

double Turns::total() const {
  double sum = 0;
  for (std::size_t n = 0; n < plans_.size(); ++n) sum += costs_[n] + prices_.charge_for(plans_[n]);
  return sum;
}

}  // namespace flexor::portfolio
