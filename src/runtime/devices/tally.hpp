#pragma once

// From a meter's counters to the mean power of each period.

#include <optional>
#include <vector>

#include "protocol/modbus/registers.hpp"
#include "runtime/clock.hpp"

namespace flexor::runtime::devices {

using Moment = std::chrono::sys_time<std::chrono::milliseconds>;
inline Moment moment_of(const Clock& clock) { return Moment(std::chrono::milliseconds(clock.now_ms())); }

/// A meter's counters at one moment. One that it lacks is NaN.
struct Count {
  Moment time;
  double imported_kwh = 0;
  double exported_kwh = 0;
};

struct Interval {
  Instant start;
  /// Net use.
  double kw = 0;
  /// What a tally needs to go on from here.
  Count end;
};

/// The counters at a period's edge are read off the line between the samples around it. One of those must lie
/// within a third of a period. If none does, or a counter falls, leaps, comes or goes, the period has no
/// reading.
class Tally {
 public:
  /// `edge` is the end of the last reading, after a restart.
  Tally(Seconds step, std::optional<Count> edge) : step_(step), last_(edge), edge_(edge) {}

  std::vector<Interval> add(Moment time, const protocol::modbus::Sample& sample);
  /// The first edge after a moment.
  Instant edge_after(Moment time) const;

 private:
  Seconds step_;
  std::optional<Count> last_;
  std::optional<Count> edge_;
  /// A counter that comes back to this had only slipped, and the samples between are passed over.
  std::optional<Count> fallen_from_;
};

}  // namespace flexor::runtime::devices
