#include "portfolio/read/state_table.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace flexor::portfolio {
namespace {

constexpr io::Column state_device{"device", "The id of a battery, or of a car that is parked then", true};
constexpr io::Column state_kwh{"kwh", "Its charge", true, {}, {.low = 0}};

}  // namespace

const io::TableSpec& state_spec() {
  static const io::TableSpec spec{
      "state", "Charges at the start of the horizon.", {&state_device, &state_kwh}};
  return spec;
}

States::States(Reading& reading) : reading_(reading) {
  reading.each_row(state_spec(), [&](const io::Record& row) {
    const std::string_view id = row.text(state_device);
    const State state{row.number(state_kwh), row.line()};
    if (id.empty()) return;
    if (const Names::Index index = state_ids_.add(id); index < states_.size()) {
      return row.error(state_device, fmt::format("{} is also on line {}", in_quotes(id), states_[index].line),
                       "Keep one row for each device");
    }
    states_.push_back(state);
  });
}

std::optional<double> States::take(Names::Index id) {
  if (states_.empty()) return std::nullopt;
  const auto index = state_ids_.find(reading_.portfolio.device_ids[id]);
  if (!index) return std::nullopt;
  states_[*index].taken = true;
  return states_[*index].kwh;
}

void States::report_untaken(const Roll& roll) const {
  Diagnostics& diagnostics = reading_.diagnostics();
  const Names& ids = reading_.portfolio.device_ids;
  const bool all_made = reading_.has_horizon() && diagnostics.error_count() == 0;
  for (std::size_t n = 0, unknown = 0; n < states_.size(); ++n) {
    if (states_[n].taken) continue;
    const Place place{reading_.source(state_spec().name)->name(), states_[n].line,
                      std::string(state_device.name)};
    const std::string name = in_quotes(state_ids_[n]);
    const auto id = ids.find(state_ids_[n]);
    if (!id) {
      const bool shown = ++unknown <= Diagnostics::most_per_column;
      diagnostics.error(place, fmt::format("unknown device {}", name),
                        suggestion(state_ids_[n], shown ? ids.all() : std::vector<std::string_view>(),
                                   "Name a battery or a car, or remove the row"));
    } else if (roll.kind_of(*id) != Kind::battery && roll.kind_of(*id) != Kind::car) {
      diagnostics.error(place, fmt::format("{} holds no charge", name),
                        "Name a battery or a car, or remove the row");
    } else if (all_made) {
      diagnostics.warn(place, fmt::format("{} is not parked when the horizon starts", name),
                       "The row is ignored");
    }
  }
}

}  // namespace flexor::portfolio
