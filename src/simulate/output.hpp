#pragma once

#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"
#include "simulate/simulate.hpp"

namespace flexor::simulate {

/// One strategy's days, summed.
struct Score {
  std::string name;
  std::size_t events = 0;
  std::size_t met = 0;
  double cost = 0;
  Money paid;
  std::size_t calls = 0;
  double shortfall_kwh = 0;
  std::size_t replans = 0;
  /// Of one site.
  int most_calls = 0;
  /// Events in which its confidence could not be reached.
  std::size_t unreached = 0;

  double met_share() const { return static_cast<double>(met) / static_cast<double>(events); }
};

Score score_of(const NamedStrategy& strategy, const Run& run);

/// strategies.csv, days.csv, and the first strategy's history.csv.
void write_tables(io::OutputFolder& folder, const World& world, std::span<const Score> scores,
                  std::span<const Run> runs);
page::Summary summary_of(const World& world, std::span<const Score> scores);
page::Page report_of(const World& world, std::span<const Score> scores, std::span<const Run> runs);
std::vector<std::string> lines_of(const World& world, std::span<const Score> scores);

}  // namespace flexor::simulate
