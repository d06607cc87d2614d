#pragma once

// Whom Silva (2023) calls first: consumers by the selections of article J1, and then cars as in article C1.

#include <span>

#include "reliable/fatigue.hpp"
#include "settle/event.hpp"

namespace flexor::reliable {

/// For each site, the rate with which it enters the event.
std::vector<double> rates_for(const portfolio::Portfolio& portfolio, const settle::Event& event,
                              const Knowledge& knowledge);

/// Puts a selection's first group in tier 0, and the others behind it.
void select(const portfolio::Portfolio& portfolio, const settle::Event& event, const Strategy& strategy,
            std::span<const double> rates, const Records& records, std::span<Standing> standings);

constexpr int first_car_tier = 10;

/// A car that is parked during the event.
struct ParkedCar {
  std::size_t entry = 0;
  double rate = 0;
  /// What it could give, were its charge no limit.
  double kwh = 0;
  double hours_left = 0;
  /// From 1, for the first to be called. 0 where it is not ready.
  int group = 0;

  /// Higher for a better past and a nearer departure.
  double priority() const { return rate / hours_left; }
};

/// Puts the ready cars behind all other devices, group by group, and leaves the others out. Gives the parked
/// ones, in order of charging priority.
std::vector<ParkedCar> put_cars_last(const portfolio::Portfolio& portfolio, const settle::Event& event,
                                     std::span<const double> rates, std::span<Standing> standings);

}  // namespace flexor::reliable
