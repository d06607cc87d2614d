// A number beside a block is an offset in that model, from the definitions of the Alliance.

#include "protocol/modbus/sunspec.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>

namespace flexor::protocol::modbus::sunspec {
namespace {

using Value = Row::Value;

constexpr int end_of_chain = 0xFFFF, most_models = 200, most_in_a_read = 125;

/// The start of one model, as read just now.
class Block {
 public:
  Block(Bus& bus, int id, Model model)
      : address_(model.address),
        words_(bus.read(Table::holding, model.address, std::min(model.size, most_in_a_read))) {
    if (words_[0] != id || words_[1] + 2 != model.size)
      throw Fault(fmt::format("SunSpec model {} is no longer at register {}", id, model.address));
  }

  /// Nothing where the device does not implement the point.
  std::optional<double> value(int offset, Type type) const {
    if (offset + size_of(type) > std::ssize(words_)) return std::nullopt;
    const double value = decode({.type = type}, std::span(words_).subspan(offset));
    const double width = std::ldexp(1, 16 * size_of(type));
    const bool is_signed = type == Type::int16 || type == Type::int32;
    if (type == Type::float32 ? !std::isfinite(value) : value == (is_signed ? -width / 2 : width - 1))
      return std::nullopt;
    return value;
  }
  bool has(int offset, Type type = Type::uint16) const { return value(offset, type).has_value(); }

  std::optional<double> factor(int offset) const {
    const std::optional<double> exponent = value(offset, Type::int16);
    return exponent && std::abs(*exponent) <= 10 ? std::optional(std::pow(10, *exponent)) : std::nullopt;
  }

  /// In thousands, such as kW for W. Floats have no factor.
  std::optional<double> kilo(int offset, Type type, int factor_offset = 0) const {
    const auto counts = value(offset, type);
    const auto scale = type == Type::float32 ? std::optional(1.0) : factor(factor_offset);
    return counts && scale ? std::optional(*counts * *scale / 1000) : std::nullopt;
  }

  Point point(int offset, Type type = Type::uint16, double scale = 1) const {
    return {Table::holding, address_ + offset, type, scale};
  }
  Row fixed(Use use, int offset, double value) const { return {use, point(offset), Value::fixed, value}; }
  /// Timers are optional.
  void add_timer(Map& map, Use use, int offset, Type type) const {
    if (has(offset, type))
      map.push_back({.use = use, .point = point(offset, type), .value = Value::timer, .most_counts = 65534});
  }

 private:
  int address_;
  Words words_;
};

std::optional<Block> block_of(Bus& bus, const Models& models, std::initializer_list<int> ids) {
  for (const int id : ids) {
    if (const auto found = models.find(id); found != models.end()) return Block(bus, id, found->second);
  }
  return std::nullopt;
}

/// A limit is a percentage of the setting WMax, or of the rating where there is no such setting.
double most_kw(Bus& bus, const Models& models, bool newer) {
  struct Place {
    int id, offset, factor;
  };
  std::array<Place, 4> places{{{121, 2, 22}, {120, 3, 4}, {702, 26, 45}, {702, 2, 45}}};
  if (newer) std::rotate(places.begin(), places.begin() + 2, places.end());
  for (const Place& place : places) {
    const auto block = block_of(bus, models, {place.id});
    const double kw = block ? block->kilo(place.offset, Type::uint16, place.factor).value_or(0) : 0;
    if (kw > 0) return kw;
  }
  throw Fault("it states no maximum power in SunSpec model 120, 121 or 702");
}

/// `full_kw` is the net use at 100 %.
Row percent_row(Use use, const Block& block, int offset, Type type, double factor, double full_kw) {
  return {.use = use,
          .point = block.point(offset, type, factor / 100 * full_kw),
          .value = Value::kw,
          .most_counts = 100 / factor};
}

bool add_limit_704(Map& map, Bus& bus, const Models& models, const Block& block) {
  constexpr int enable = 14, percent = 15, enable_after = 17, timer = 18, percent_factor = 54;
  const auto factor = block.factor(percent_factor);
  if (!factor || !block.has(enable)) return false;
  if (block.has(enable_after)) map.push_back(block.fixed(Use::limit, enable_after, 0));
  block.add_timer(map, Use::limit, timer, Type::uint32);
  map.push_back(percent_row(Use::limit, block, percent, Type::uint16, *factor, -most_kw(bus, models, true)));
  map.push_back(block.fixed(Use::limit, enable, 1));
  map.push_back(block.fixed(Use::release, enable, 0));
  return true;
}

/// The model gives WSet no sign. It is taken to be that of model 701's W: generation is positive.
bool add_setpoint_704(Map& map, const Block& block, int sign) {
  constexpr int enable = 22, mode = 23, watts = 24, enable_after = 30, timer = 31, watts_factor = 55;
  constexpr int in_watts = 1;
  const auto factor = block.factor(watts_factor);
  if (!factor || !block.has(enable) || !block.has(watts, Type::int32)) return false;
  if (block.has(enable_after)) map.push_back(block.fixed(Use::setpoint, enable_after, 0));
  block.add_timer(map, Use::setpoint, timer, Type::uint32);
  if (block.has(mode)) map.push_back(block.fixed(Use::setpoint, mode, in_watts));
  map.push_back({.use = Use::setpoint,
                 .point = block.point(watts, Type::int32, -sign * *factor / 1000),
                 .value = Value::kw,
                 .joined = block.has(mode)});
  map.push_back(block.fixed(Use::setpoint, enable, 1));
  map.push_back(block.fixed(Use::release, enable, 0));
  return true;
}

bool add_limit_123(Map& map, Bus& bus, const Models& models) {
  constexpr int percent = 5, timer = 7, enable = 9, percent_factor = 23;
  const auto block = block_of(bus, models, {123});
  const auto factor = block ? block->factor(percent_factor) : std::nullopt;
  if (!factor) return false;
  block->add_timer(map, Use::limit, timer, Type::uint16);
  map.push_back(
      percent_row(Use::limit, *block, percent, Type::uint16, *factor, -most_kw(bus, models, false)));
  map.push_back(block->fixed(Use::limit, enable, 1));
  map.push_back(block->fixed(Use::release, enable, 0));
  return true;
}

/// The model has only limits on charging and on discharging. Where one is the other's negative, they leave a
/// single power. They go in one request, so that they never cross.
bool add_setpoint_124(Map& map, Bus& bus, const Models& models) {
  constexpr int most = 2, mode = 5, out = 12, in = 13, timer = 15, most_factor = 18, rate_factor = 25;
  constexpr int both_limits = 3;
  const auto block = block_of(bus, models, {124});
  const auto factor = block ? block->factor(rate_factor) : std::nullopt;
  const double kw = block ? block->kilo(most, Type::uint16, most_factor).value_or(0) : 0;
  if (!factor || kw <= 0) return false;
  block->add_timer(map, Use::setpoint, timer, Type::uint16);
  map.push_back(percent_row(Use::setpoint, *block, out, Type::int16, *factor, -kw));
  map.push_back(percent_row(Use::setpoint, *block, in, Type::int16, *factor, kw));
  map.back().joined = true;
  map.push_back(block->fixed(Use::setpoint, mode, both_limits));
  map.push_back(block->fixed(Use::release, mode, 0));
  for (const int offset : {out, in}) map.push_back(block->fixed(Use::release, offset, 100 / *factor));
  map.back().joined = true;
  return true;
}

Sample read_meter(Bus& bus, const Models& models) {
  Sample sample;
  if (const auto whole = block_of(bus, models, {203, 204, 202, 201})) {
    // An accumulator that is 0 has not counted, and all ones is a count like any other.
    const auto counter = [&](int offset) {
      const double counts = whole->value(offset, Type::uint32).value_or(UINT32_MAX);
      const auto factor = whole->factor(54);
      return counts > 0 && factor ? std::optional(counts * *factor / 1000) : std::nullopt;
    };
    sample = {whole->kilo(18, Type::int16, 22), counter(46), counter(38)};
  } else if (const auto floats = block_of(bus, models, {213, 214, 212, 211})) {
    sample = {floats->kilo(28, Type::float32), floats->kilo(68, Type::float32),
              floats->kilo(60, Type::float32)};
  } else {
    throw Fault("it has no SunSpec meter model, 201 to 204 or 211 to 214");
  }
  return sample;
}

}  // namespace

Models discover(Bus& bus) {
  const Words marker{0x5375, 0x6E53};  // "SunS"
  std::string refusal;
  for (const int base : {40000, 0, 50000}) {
    try {
      if (bus.read(Table::holding, base, 2) != marker) continue;
    } catch (const Refusal& fault) {
      refusal = fmt::format(" ({})", fault.what());
      continue;
    }
    Models models;
    // Some devices have no length after the last id, so the two are read apart.
    for (int address = base + 2, count = 0; address < 0xFFFF && count < most_models; ++count) {
      const int id = bus.read(Table::holding, address, 1).front();
      if (id == end_of_chain || id == 0) return models;
      const int size = bus.read(Table::holding, address + 1, 1).front() + 2;
      models.emplace(id, Model{address, size});
      address += size;
    }
    throw Fault("its chain of SunSpec models has no end");
  }
  throw Fault("it has no SunSpec marker at register 40000, 0 or 50000" + refusal);
}

Map controls(Bus& bus, const Models& models, Role role, int sign) {
  Map map;
  const auto newer = block_of(bus, models, {704});
  if (role == Role::inverter) {
    const bool limits = (newer && add_limit_704(map, bus, models, *newer)) || add_limit_123(map, bus, models);
    if (!limits) throw Fault("it has no power limit in SunSpec model 123 or 704");
  } else if (role == Role::storage) {
    const bool follows = (newer && add_setpoint_704(map, *newer, sign)) || add_setpoint_124(map, bus, models);
    if (!follows) throw Fault("it has no power setting in SunSpec model 124 or 704");
  }
  return map;
}

Map bare_release(Bus& bus, const Models& models, Role role) {
  const bool limits = role == Role::inverter;
  Map map;
  for (const auto& [id, enable] :
       {std::pair(704, limits ? 14 : 22), limits ? std::pair(123, 9) : std::pair(124, 5)}) {
    const auto block = block_of(bus, models, {id});
    if (block && block->has(enable)) map.push_back(block->fixed(Use::release, enable, 0));
  }
  return map;
}

Sample measure(Bus& bus, const Models& models, Role role) {
  if (role == Role::meter) return read_meter(bus, models);
  std::optional<double> generated_kw;
  if (const auto newer = block_of(bus, models, {701})) {
    generated_kw = newer->kilo(10, Type::int16, 116);
  } else if (const auto whole = block_of(bus, models, {103, 102, 101})) {
    generated_kw = whole->kilo(14, Type::int16, 15);
  } else if (const auto floats = block_of(bus, models, {113, 112, 111})) {
    generated_kw = floats->kilo(22, Type::float32);
  }
  return {generated_kw ? std::optional(-*generated_kw) : std::nullopt};
}

}  // namespace flexor::protocol::modbus::sunspec
