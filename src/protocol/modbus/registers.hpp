#pragma once

// Modbus registers, and the map that says what they mean.

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "portfolio/device.hpp"

namespace flexor::protocol::modbus {

using portfolio::Command;
using Words = std::vector<std::uint16_t>;

/// A device cannot be reached, or does not do what its map says.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};
/// It has answered with a Modbus exception, or does not show what was written.
class Refusal : public Fault {
 public:
  using Fault::Fault;
};

enum class Table { holding, input, coil };
constexpr std::array<std::string_view, 3> table_names{"holding", "input", "coil"};

/// One unit's registers. A coil is a word of 0 or 1. Both functions throw a Fault.
class Bus {
 public:
  virtual ~Bus() = default;
  virtual Words read(Table table, int address, int count) = 0;
  virtual void write(Table table, int address, const Words& words) = 0;
};

enum class Type { uint16, int16, uint32, int32, uint64, int64, float32 };
constexpr std::array<std::string_view, 7> type_names{"uint16", "int16", "uint32", "int32",
                                                     "uint64", "int64", "float32"};
/// In registers.
int size_of(Type type);

struct Point {
  Table table = Table::holding;
  /// As on the wire, from 0.
  int address = 0;
  Type type = Type::uint16;
  /// What one count is worth. It is negative where the device counts the other way round.
  double scale = 1;
  bool low_word_first = false;
};

/// Rounds to the nearest count. Throws a Fault where that does not fit the type.
Words encode(const Point& point, double value);
double decode(const Point& point, std::span<const std::uint16_t> words);

/// What a row of a map is for. The first five are the commands.
enum class Use { off, limit, setpoint, hold, start, release, power, imported, exported };
constexpr std::array<std::string_view, 9> use_names{"off",     "limit", "setpoint", "hold",  "start",
                                                    "release", "power", "import",   "export"};
inline bool is_written(Use use) { return use <= Use::release; }

struct Row {
  enum class Value { fixed, kw, timer };

  Use use = Use::power;
  Point point;
  Value value = Value::fixed;
  double fixed = 0;
  bool read_back = true;
  /// More counts than this, either way, are written as this.
  double most_counts = std::numeric_limits<double>::infinity();
  /// Whether it goes in one request with the row before, which it adjoins.
  bool joined = false;
};
/// Rows of one use are written in their order, or read and added up.
using Map = std::vector<Row>;

bool has(const Map& map, Use use);

/// What a device is told.
struct Order {
  Command command = Command::off;
  double kw = 0;

  bool operator==(const Order&) const = default;
};

struct Write {
  Table table = Table::holding;
  int address = 0;
  Words words;
  bool read_back = true;
  /// Some devices show the time that is left.
  std::optional<Point> timer;
};

/// What brings an order about, or with none hands the device back. It also lifts what another command may
/// have left. A timer of 0 is not written. Throws a Fault where the map has no way.
std::vector<Write> writes_for(const Map& map, std::optional<Order> order, double timer_seconds);

/// The first of the writes that the device does not show, in words for an operator. Empty if it shows all.
std::string difference(Bus& bus, std::span<const Write> writes);

/// With use positive. The counters only go up.
struct Sample {
  std::optional<double> kw;
  std::optional<double> imported_kwh;
  std::optional<double> exported_kwh;
};
Sample measure(Bus& bus, const Map& map);

}  // namespace flexor::protocol::modbus
