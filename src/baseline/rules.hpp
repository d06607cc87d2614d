#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "core/choice.hpp"
#include "core/time.hpp"

namespace flexor::baseline {

/// Of two that do equally well, the earlier is chosen. `plan` is a plan's own forecast, which is given.
enum class Method { ten_of_ten, middle, high, regression, control, meter_before, plan };
constexpr std::array<std::string_view, 7> method_names{"ten-of-ten", "middle",       "high", "regression",
                                                       "control",    "meter-before", "plan"};
inline std::string_view name_of(Method method) { return method_names[static_cast<std::size_t>(method)]; }

/// Nothing for any other name, such as `auto`.
inline std::optional<Method> method_named(std::string_view name) {
  return choice_named<Method>(name, method_names);
}

enum class Adjustment { none, add, ratio };
constexpr std::array<std::string_view, 3> adjustment_names{"none", "add", "ratio"};

/// X of the last Y days of one type.
struct DayCount {
  int of = 10;
  /// 0 for the method's own: half for `high`, and all but two for `middle`.
  int chosen = 0;
};

struct Rules {
  int lookback_days = 45;
  /// For `high` and `middle`. `ten-of-ten` always takes 10 working days, or 4 others.
  DayCount working{10};
  DayCount other{4};
  /// With fewer days than a method takes, this many will do.
  int least_days = 5;

  Adjustment adjustment = Adjustment::none;
  /// The most that an adjustment may change a baseline, as a share of it. It may be infinite.
  double adjustment_cap = 0.2;
  /// The adjustment's window, in time before the event.
  Minutes adjustment_from{240};
  Minutes adjustment_until{60};
};

}  // namespace flexor::baseline
