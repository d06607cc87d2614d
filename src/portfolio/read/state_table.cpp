#include "portfolio/read/state_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/wide_table.hpp"

namespace flexor::portfolio {
namespace {

constexpr io::Column state_device{
    "device", "The id of a battery, a thermal device, or a car that is parked then", true};
constexpr io::Column state_kwh{"kwh", "The charge of a battery or a car", false, {}, {.low = 0}};
constexpr io::Column state_temperature{"temperature_c", "That of a thermal device", false, {}, {-100, 200}};
constexpr std::string_view name_another = "Name a battery, a car or a thermal device, or remove the row";

}  // namespace

const io::TableSpec& state_spec() {
  static const io::TableSpec spec{"state",
                                  "Charges and temperatures at the start of the horizon.",
                                  {&state_device, &state_kwh, &state_temperature}};
  return spec;
}

States::States(Reading& reading) : reading_(reading) {
  reading.each_row(state_spec(), [&](const io::Record& row) {
    const std::string_view id = row.text(state_device);
    const bool thermal = row.has(state_temperature);
    if (thermal == row.has(state_kwh)) {
      row.error(state_kwh, thermal ? "both kwh and temperature_c are given" : "the cell is empty",
                "Give a charge, or a thermal device's temperature_c");
    }
    const State state{row.ok() ? row.number(thermal ? state_temperature : state_kwh) : 0, thermal,
                      row.line()};
    if (id.empty()) return;
    if (const Names::Index index = state_ids_.add(id); index < states_.size()) {
      return row.error(state_device, fmt::format("{} is also on line {}", in_quotes(id), states_[index].line),
                       "Keep one row for each device");
    }
    states_.push_back(state);
  });
}

void States::add_scheduled(const std::filesystem::path& folder) {
  const std::string start = reading_.zone().format(reading_.portfolio.grid.start_of(0));
  for (const bool thermal : {false, true}) {
    const std::filesystem::path file = folder / (thermal ? "temperatures.csv" : "charges.csv");
    if (!std::filesystem::exists(file)) continue;
    io::WideTable wide(file, state_device.name, "Give the folder as it was written");
    const io::Table& table = wide.table();
    const auto column =
        static_cast<std::size_t>(std::ranges::find(table.headers(), start) - table.headers().begin());
    if (column == table.headers().size()) continue;
    table.for_each_row(reading_.diagnostics(), [&](const io::Row& row) {
      if (row[column].text.empty()) return;
      const double value = wide.number(row, column);
      if (state_ids_.add(row[0].text) == states_.size()) states_.push_back({value, thermal, 0});
    });
  }
}

std::optional<double> States::take(Names::Index id) {
  if (states_.empty()) return std::nullopt;
  const auto index = state_ids_.find(reading_.portfolio.device_ids[id]);
  if (!index) return std::nullopt;
  states_[*index].taken = true;
  return states_[*index].value;
}

void States::report_untaken(const Roll& roll) const {
  Diagnostics& diagnostics = reading_.diagnostics();
  const Names& ids = reading_.portfolio.device_ids;
  const bool all_made = reading_.has_horizon() && diagnostics.error_count() == 0;
  for (std::size_t n = 0, unknown = 0; n < states_.size(); ++n) {
    const auto id = ids.find(state_ids_[n]);
    const bool right_kind =
        id && (states_[n].thermal ? roll.kind_of(*id) == Kind::thermal
                                  : roll.kind_of(*id) == Kind::battery || roll.kind_of(*id) == Kind::car);
    if ((states_[n].taken && right_kind) || states_[n].line == 0) continue;
    const Place place{reading_.source(state_spec().name)->name(), states_[n].line,
                      std::string(state_device.name)};
    const std::string name = in_quotes(state_ids_[n]);
    if (!id) {
      const bool shown = ++unknown <= Diagnostics::most_per_column;
      diagnostics.error(place, fmt::format("unknown device {}", name),
                        suggestion(state_ids_[n], shown ? ids.all() : std::vector<std::string_view>(),
                                   std::string(name_another)));
    } else if (!right_kind) {
      diagnostics.error(
          place, fmt::format("{} {}", name, states_[n].thermal ? "has no temperature" : "holds no charge"),
          "Give kwh for a battery or a car, and temperature_c for a thermal device");
    } else if (all_made) {
      diagnostics.warn(place, fmt::format("{} is not parked when the horizon starts", name),
                       "The row is ignored");
    }
  }
}

}  // namespace flexor::portfolio
