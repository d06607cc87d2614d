#pragma once

#include <vector>

#include "baseline/rules.hpp"
#include "baseline/sheet.hpp"

namespace flexor::baseline {

/// All that the methods know of one meter in one frame.
struct Evidence {
  const DayGrid& days;
  const Frame& frame;
  Sheet kw;
  /// Empty where there is none.
  const Sheet& temperature_c;
  /// How far the control group was from its usual use, as a share of that. Empty where there is none.
  const Sheet& control;
};

/// The days to predict. Each is predicted only from those before it.
struct Targets {
  /// From this one up to the frame's own.
  int first = 0;
  /// So many days just before each are not known yet.
  int unknown_days = 0;
};

/// How the baseline of the frame's own day came about.
struct Basis {
  /// The days that are averaged, newest first.
  std::vector<int> days;
  double added_kw = 0;
  double factor = 1;
  /// Whether it lacks only because readings just before the event do.
  bool lead_missing = false;
};

struct Prediction {
  /// NaN where a day has too little to go by.
  Sheet kw;
  Basis basis;
};

Prediction predict(Method method, const Evidence& evidence, const Rules& rules, Targets targets);

/// A meter of a control group, and the days on which it is none.
struct Control {
  const meter::Site* meter = nullptr;
  std::vector<bool> left_out;
};

/// For each period of `days`, how far some meters together were above their ten-of-ten baselines, as a share
/// of those baselines' sizes. NaN where fewer than `least` have one.
std::vector<double> control_deviation(const DayGrid& days, std::span<const Control> controls,
                                      const Rules& rules, std::size_t least);

}  // namespace flexor::baseline
