#pragma once

#include "reliable/reliable.hpp"
#include "settle/settle.hpp"
#include "simulate/members.hpp"

namespace flexor::simulate {

struct NamedStrategy {
  std::string name;
  reliable::Strategy strategy;
};

/// Such as `confidence:0.95` or `basic:0.3`. Throws InputError.
NamedStrategy parse_strategy(std::string_view name, reliable::Strategy common);

/// The days lead up to that of the portfolio's request, and each has that request and those forecasts.
struct World {
  const portfolio::Portfolio& portfolio;
  const Calendar& calendar;
  const trust::Rules& rules;
  const settle::Terms& terms;
  Behaviour behaviour = Behaviour::coin;
  int days = 30;
  std::uint64_t seed = 1;
};

struct Day {
  LocalDay date;
  /// In every row, by what the members really did.
  bool met = false;
  double shortfall_kwh = 0;
  /// The contracts' price of all that was asked, and what settling paid.
  double cost = 0;
  Money paid;
  /// Sites.
  std::size_t calls = 0;
  int replans = 0;
  /// Whether the first plan reached its confidence, if it had one.
  bool reached = true;
};

struct Run {
  std::vector<Day> days;
  /// For each site.
  std::vector<int> calls;
  trust::History history;
};

/// Plans, has the members respond, plans again after each period that falls short, settles and rates, day by
/// day. All strategies get the same draws. Told to stop, it keeps the days that all have done.
std::vector<Run> simulate(const World& world, std::span<const NamedStrategy> strategies,
                          const plan::Options& options, const Progress& progress = {});

}  // namespace flexor::simulate
