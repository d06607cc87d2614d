#pragma once

// Keeps each linked device at what its signals say, and reads the meters. It knows no database.

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "protocol/modbus/link.hpp"
#include "runtime/clock.hpp"
#include "runtime/devices/tally.hpp"

namespace flexor::runtime::devices {

using protocol::modbus::Order;
using LinkId = std::int64_t;

/// How much early a `hold` goes out. An appliance that is told at its usual time has started already.
constexpr Seconds hold_lead{10};

struct Instruction {
  Instant from;
  Instant until;
  Order order;

  bool operator==(const Instruction&) const = default;
};

/// All that is asked of one link.
struct Assignment {
  LinkId id = 0;
  protocol::modbus::Link link;
  /// In order of time. Where two overlap, the earlier goes first.
  std::vector<Instruction> signals;
  /// Whether it may have been left under our control, by this process or another.
  bool held = false;
  /// It has been replaced, and is only to be handed back.
  bool retired = false;
  /// Of a meter's readings, and where the last of them ended.
  Seconds step{900};
  std::optional<Count> edge;
};

struct Status {
  enum class State { unknown, own, steered, failed };

  State state = State::unknown;
  /// As last read back.
  std::optional<Order> order;
  /// Whether the device's own timeout runs.
  bool timed = false;
  /// When it last answered.
  std::optional<Moment> seen;
  std::optional<double> kw;
  std::string error;
  /// It is handed back, and has no signal to come.
  bool done = false;
};
constexpr std::array<std::string_view, 4> state_names{"unknown", "own", "steered", "failed"};

/// An order, or a handing back, that was read back or has failed.
struct Receipt {
  Moment time;
  std::optional<Order> order;
  /// Empty where it has arrived.
  std::string error;
};

/// What has happened at a link since it was last asked.
struct News {
  LinkId id = 0;
  Status status;
  std::vector<Receipt> receipts;
  std::vector<Interval> readings;
};

/// Each visit to a device has a thread and a connection of its own, so none waits for another, as far as
/// `connections` allows. Every function may be called from any thread.
class Driver {
 public:
  static constexpr int most_tries = 3;

  /// The clock must outlive it.
  explicit Driver(const Clock& clock);
  /// Waits for the visits under way, and hands nothing back.
  ~Driver();

  /// Replaces all assignments. A link whose id it has already keeps its state, and takes just the signals and
  /// `retired`. One that is left out is not visited again.
  void assign(std::vector<Assignment> assignments);
  /// For how much more real time it is the only one that drives. After that, it only hands back devices whose
  /// signals end.
  void permit(std::chrono::milliseconds time);
  std::vector<News> take_news();
  /// Drops every signal, and waits up to some real time for the devices to be handed back.
  void hand_back(std::chrono::milliseconds patience);

 private:
  class Crew;
  std::unique_ptr<Crew> crew_;
};

}  // namespace flexor::runtime::devices
