#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "portfolio/device.hpp"
#include "protocol/openadr/objects.hpp"

/// Flexor as its members' VTN: signals become events, and reports become readings.
namespace flexor::protocol::openadr {

/// The id of the one program.
constexpr std::string_view signals_program = "signals";
std::vector<Descriptor> signal_descriptors();

/// A row of signals.csv, for a device that is known.
struct Signal {
  Span span;
  portfolio::Command command = portfolio::Command::off;
  double kw = 0;
};

/// With an interval for each signal. Without any, it is a cancelled event.
Event event_of(Stamp stamp, std::vector<std::string> targets, std::span<const Signal> signals);

struct Reading {
  std::string resource;
  Span span;
  /// The mean net use.
  double kw = 0;
};

/// The report's USAGE, or else its DEMAND, where no DATA_QUALITY casts doubt on it. An interval without a
/// time has that of the event's interval with its id. Throws InputError.
std::vector<Reading> readings_of(const Report& report, const Event& event);

}  // namespace flexor::protocol::openadr
