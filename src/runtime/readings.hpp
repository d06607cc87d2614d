#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "meter/readings.hpp"
#include "runtime/portfolios.hpp"

namespace flexor::runtime {

/// A meter's mean net use over an interval of any length up to a day.
struct Reading {
  Instant start;
  std::int32_t seconds = 0;
  meter::Quality quality = meter::Quality::measured;
  double kw = 0;

  Instant end() const { return start + Seconds(seconds); }
};

/// Readings that arrive together. A meter is named as its site, or as its device.
struct Batch {
  void add(std::string_view meter, const Reading& reading);
  void add(const meter::Readings& export_read);

  Names meters;
  std::vector<std::vector<Reading>> readings;
  std::size_t size = 0;
};

/// Nothing is overwritten: where a later batch overlaps an earlier one, it counts instead. Gives the batch's
/// id. Throws InputError where two of its own readings overlap.
Id ingest(const Act& act, Id portfolio, std::string_view source, Batch& batch);

struct Window {
  Id portfolio = 0;
  Instant from;
  Instant until;
  /// Only what had arrived by then.
  Instant as_of = Instant::max();
  /// All meters if there is none.
  std::function<bool(std::string_view)> wanted;
};

/// Each meter that has readings in the window, with those that count most first.
void each_meter(Connection& db, const Window& window,
                const std::function<void(const std::string&, std::span<const Reading>)>& visit);

/// The mean over the part of a period that has readings.
struct Sample {
  double kw = 0;
  std::int64_t seconds = 0;
  meter::Quality quality = meter::Quality::measured;
};
std::vector<Sample> resample(std::span<const Reading> readings, Instant start, Seconds step,
                             std::size_t count);

/// Writes the window's whole periods under `readings/`, as `--meter` takes them, and gives the files' names.
/// A meter gets the portfolio's step, unless its own is longer from `focus` on.
std::vector<std::string> write_readings(Connection& db, const Window& window, const Version& version,
                                        Instant focus, const Scratch& scratch);

}  // namespace flexor::runtime
