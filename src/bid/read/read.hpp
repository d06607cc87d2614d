#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "bid/problem.hpp"
#include "bid/read/tables.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::bid {

/// The command line, as far as it says what to read.
struct Sources {
  std::filesystem::path portfolio;
  /// Blocks, or an exchange's export of prices.
  std::optional<std::string> market;
  /// The series whose price is taken.
  std::optional<std::string> price;
  std::optional<std::string> history;
  std::optional<portfolio::Window> window;
  /// 0 leaves their number to the elbow.
  int scenarios = 0;
  int seed = 1;
  io::ReadOptions tables;
};

enum class Origin { forecast, given, drawn, history };
constexpr std::array<std::string_view, 4> origin_names{"forecast", "given", "drawn", "history"};

/// All that is known of the day ahead.
struct Outlook {
  Sources sources;
  TradeTerms terms;
  std::vector<SeriesName> series;
  /// Which of them a price taker gets.
  std::optional<std::size_t> price;
  Names participants;

  Origin origin = Origin::forecast;
  /// How many days there were, before they were reduced.
  std::size_t pool = 0;
  Reduction reduction;
  /// With a scenario for each of those days.
  Problem problem;
  /// Days that have no part in it.
  std::vector<Day> unseen;

  /// Reads the portfolio again with the day's series. Throws InputError where those do not suit it.
  Scenario scenario_of(const Day& day) const;
};

/// Devices times periods times scenarios.
constexpr std::size_t most_cells = 200'000;

/// Throws InputError. Warnings stay in `diagnostics`.
Outlook read_outlook(const Sources& sources, Diagnostics& diagnostics);

}  // namespace flexor::bid
