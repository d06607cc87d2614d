#include "protocol/modbus/registers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace flexor::protocol::modbus {
namespace {

bool is_signed(Type type) { return type == Type::int16 || type == Type::int32 || type == Type::int64; }

std::uint64_t bits_of(const Point& point, double counts) {
  const int width = 16 * size_of(point.type);
  const double whole = std::round(counts), beyond = std::ldexp(1, is_signed(point.type) ? width - 1 : width);
  if (point.type == Type::float32) {
    if (std::abs(counts) <= std::numeric_limits<float>::max())
      return std::bit_cast<std::uint32_t>(static_cast<float>(counts + 0.0));  // no minus zero
  } else if (whole < beyond && whole >= (is_signed(point.type) ? -beyond : 0)) {
    return whole < 0 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(whole))
                     : static_cast<std::uint64_t>(whole);
  }
  throw Fault(fmt::format("{:g} does not fit the {} at register {}", counts,
                          type_names[static_cast<std::size_t>(point.type)], point.address));
}

/// A limit or a setpoint of 0 does all that `off` does.
Use use_for(const Map& map, Command command) {
  const auto own = static_cast<Use>(command);
  if (has(map, own)) return own;
  for (const Use other : {Use::limit, Use::setpoint}) {
    if (command == Command::off && has(map, other)) return other;
  }
  throw Fault(fmt::format("its map has no command \"{}\"", name_of(command)));
}

void add_write(std::vector<Write>& writes, const Row& row, double value) {
  const double count = std::abs(row.point.scale), most = row.most_counts * count;
  // Rounded to nothing, a timer would be off.
  if (row.value == Row::Value::timer && value > 0) value = std::max(value, count);
  const Words words = encode(row.point, std::clamp(value, -most, most));
  if (row.joined && !writes.empty()) {
    writes.back().words.insert(writes.back().words.end(), words.begin(), words.end());
    return;
  }
  writes.push_back({row.point.table, row.point.address, words, row.read_back});
  if (row.value == Row::Value::timer) writes.back().timer = row.point;
}

}  // namespace

int size_of(Type type) {
  if (type == Type::uint16 || type == Type::int16) return 1;
  return type == Type::uint64 || type == Type::int64 ? 4 : 2;
}

Words encode(const Point& point, double value) {
  std::uint64_t bits = bits_of(point, value / point.scale);
  Words words(size_of(point.type));
  for (std::uint16_t& word : words) {
    word = static_cast<std::uint16_t>(bits);
    bits >>= 16;
  }
  if (!point.low_word_first) std::ranges::reverse(words);
  return words;
}

double decode(const Point& point, std::span<const std::uint16_t> words) {
  const int size = size_of(point.type), spare = 64 - 16 * size;
  std::uint64_t bits = 0;
  for (int n = 0; n < size; ++n) bits = bits << 16 | words[point.low_word_first ? size - 1 - n : n];
  if (point.type == Type::float32)
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits)) * point.scale;
  if (!is_signed(point.type)) return static_cast<double>(bits) * point.scale;
  return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare) * point.scale;
}

bool has(const Map& map, Use use) { return std::ranges::find(map, use, &Row::use) != map.end(); }

std::vector<Write> writes_for(const Map& map, std::optional<Order> order, double timer_seconds) {
  std::vector<Write> writes;
  const Use use = order ? use_for(map, order->command) : Use::release;
  const double kw = order && order->command != Command::off ? order->kw : 0;
  for (const Row& row : map) {
    if (row.use != use || (row.value == Row::Value::timer && timer_seconds <= 0)) continue;
    add_write(writes, row,
              row.value == Row::Value::fixed ? row.fixed
              : row.value == Row::Value::kw  ? kw
                                             : timer_seconds);
  }
  for (const Row& row : map) {
    const auto overwrites = [&](const Row& other) {
      return other.use == use && other.point.table == row.point.table &&
             other.point.address == row.point.address;
    };
    if (row.use == Use::release && std::ranges::none_of(map, overwrites)) add_write(writes, row, row.fixed);
  }
  return writes;
}

std::string difference(Bus& bus, std::span<const Write> writes) {
  for (auto write = writes.begin(); write != writes.end(); ++write) {
    const auto overwrites = [&](const Write& later) {
      return later.table == write->table && later.address == write->address;
    };
    if (!write->read_back || std::any_of(write + 1, writes.end(), overwrites)) continue;
    const Words shown = bus.read(write->table, write->address, static_cast<int>(write->words.size()));
    if (shown == write->words) continue;
    if (write->timer) {
      const double left = decode(*write->timer, shown);
      if (left > 0 && left < decode(*write->timer, write->words)) continue;
    }
    return fmt::format("register {} reads {} after {} was written", write->address, fmt::join(shown, " "),
                       fmt::join(write->words, " "));
  }
  return {};
}

Sample measure(Bus& bus, const Map& map) {
  Sample sample;
  for (const Row& row : map) {
    if (is_written(row.use)) continue;
    const Point& point = row.point;
    const double value = decode(point, bus.read(point.table, point.address, size_of(point.type)));
    if (!std::isfinite(value)) throw Fault(fmt::format("register {} holds no number", point.address));
    std::optional<double>& sum = row.use == Use::power      ? sample.kw
                                 : row.use == Use::imported ? sample.imported_kwh
                                                            : sample.exported_kwh;
    sum = sum.value_or(0) + value;
  }
  return sample;
}

}  // namespace flexor::protocol::modbus
