#pragma once

// What to do at one link, and when. No thread or socket is in it.

#include <functional>

#include "protocol/modbus/dialogue.hpp"
#include "runtime/devices/driver.hpp"

namespace flexor::runtime::devices {

/// What one visit is to do, and then what it has done.
struct Visit {
  enum class Task { look, tell, renew };

  Task task = Task::look;
  /// None hands the device back.
  std::optional<Order> order;
  double timer_seconds = 0;

  bool told = false;
  bool timed = false;
  std::optional<protocol::modbus::Sample> sample;
  Moment time;
  std::string error;
};

/// A link's state. It compares what should be with what was last read back, so a visit that is missed, a
/// restart and a change of plan all take the same way.
class Post {
 public:
  /// From first to last, where visits have to wait.
  enum class Urgency { signal, meter, routine, failing };

  explicit Post(Assignment assignment);

  const protocol::modbus::Link& link() const { return dialogue_.link(); }
  /// Gives whether that changes anything.
  bool update(std::vector<Instruction> signals, bool retired);
  /// Somebody else may have written to it.
  void doubt() { sure_ = false; }
  /// Whether it is still to be handed back, and that has not been tried to the limit.
  bool awaits_release() const { return held_ && (aim_ || tries_ < Driver::most_tries); }
  bool is_retired() const { return retired_; }

  Urgency urgency(Moment now) const;
  /// Nothing where there is no call for a visit.
  std::optional<Visit> begin(Moment now, double speed, bool permitted);
  /// Touches nothing that the other functions do, so it needs no lock. It throws nothing.
  void carry_out(Visit& visit, const std::function<std::unique_ptr<protocol::modbus::Bus>()>& connect,
                 const Clock& clock);
  void finish(const Visit& visit);
  /// When to come again. `began` is when the last visit did, which may have taken past an edge.
  Moment next_visit(Moment began, Moment now, double speed) const;

  News take_news(Moment now);

 private:
  std::optional<Order> wanted(Moment now) const;
  bool differs(Moment now) const;

  protocol::modbus::Dialogue dialogue_;
  std::vector<Instruction> signals_;
  bool retired_;
  std::optional<Tally> tally_;
  /// From before the first write until the handing back is read back.
  bool held_;
  /// Whether the device is known to be at `news_.status.order`.
  bool sure_ = false;
  /// What the tries are counted for.
  std::optional<Order> aim_;
  int tries_ = 0;
  int failures_ = 0;
  News news_;
};

}  // namespace flexor::runtime::devices
