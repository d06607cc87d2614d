#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/moments.hpp"
#include "meter/readings.hpp"

namespace flexor::meter {

/// The part of a role that is never in its whole: a load that the grid company switches, on its own meter.
constexpr std::string_view controlled_part = "controlled";

/// A value beyond this many kW or kWh stands for something else.
constexpr double largest_value = 1e12;

/// One channel of one site, as one file has it.
struct Piece {
  /// In kW, in kWh for each interval, or in kWh on a register.
  enum class Kind { power, energy, cumulative };

  struct Sample {
    /// NaN where the file has a time but no value.
    double value = 0;
    std::uint32_t line = 0;
    Quality quality = Quality::measured;
  };

  std::string file;
  std::string site;
  std::string label;
  Role role = Role::net;
  /// The tariff or phase, where the role is split into several; empty for the whole of it.
  std::string part;
  Kind kind = Kind::energy;
  /// When the source last changed it, in any rising numbers; 0 if it does not say.
  std::int64_t revised = 0;
  /// The start and the length of each interval; for a register, the moment of reading and the usual step.
  std::vector<io::Moment> moments;
  std::vector<Sample> samples;

  void add(io::Moment moment, double value, std::size_t line, Quality quality) {
    moments.push_back(moment);
    samples.push_back({value, static_cast<std::uint32_t>(line), quality});
  }
  /// Keeps the order of rows that have the same time.
  void sort_by_time();
  Place place(std::size_t sample) const { return {file, samples[sample].line, label}; }
};

}  // namespace flexor::meter
