#include "protocol/modbus/dialogue.hpp"

#include <algorithm>
#include <utility>

namespace flexor::protocol::modbus {

Dialogue::Dialogue(Link link) : link_(std::move(link)), role_(role_of(link_.map_name)) {}

const sunspec::Models& Dialogue::models(Bus& bus) {
  if (!models_) models_ = sunspec::discover(bus);
  return *models_;
}

Map Dialogue::controls(Bus& bus) {
  return role_ ? sunspec::controls(bus, models(bus), *role_, link_.sign) : link_.map;
}

bool Dialogue::tell(Bus& bus, std::optional<Order> order, double timer_seconds, bool if_lapsed) {
  if (order && !role_) order->kw *= link_.sign;
  Map map;
  try {
    map = controls(bus);
  } catch (const Fault&) {
    if (!order && role_ && models_) map = sunspec::bare_release(bus, *models_, *role_);
    if (map.empty()) throw;
  }
  std::vector<Write> writes;
  try {
    writes = writes_for(map, order, timer_seconds);
  } catch (const Fault&) {
    // An order that cannot be given must not leave the one before it in force.
    if (order) tell(bus, std::nullopt, 0, true);
    throw;
  }
  const bool timed = std::ranges::any_of(writes, [](const Write& write) { return write.timer.has_value(); });
  // Many devices keep their settings in flash memory, which writing wears out.
  if (if_lapsed && !timed && difference(bus, writes).empty()) return false;
  std::string refusal;
  for (const Write& write : writes) {
    try {
      bus.write(write.table, write.address, write.words);
    } catch (const Refusal& fault) {
      if (order) throw;
      refusal = fault.what();  // the rest may still free it
    }
  }
  if (!refusal.empty()) throw Refusal(refusal);
  if (const std::string wrong = difference(bus, writes); !wrong.empty()) throw Refusal(wrong);
  return timed;
}

Sample Dialogue::measure(Bus& bus) {
  Sample sample = role_ ? sunspec::measure(bus, models(bus), *role_) : modbus::measure(bus, link_.map);
  if (sample.kw) *sample.kw *= link_.sign;
  if (link_.sign < 0) std::swap(sample.imported_kwh, sample.exported_kwh);
  return sample;
}

void Dialogue::probe(Bus& bus) { difference(bus, writes_for(controls(bus), std::nullopt, 0)); }

}  // namespace flexor::protocol::modbus
