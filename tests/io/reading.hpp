#pragma once

#include <fmt/core.h>

#include <array>
#include <string>
#include <vector>

#include "io/record.hpp"
#include "support/scratch.hpp"

namespace flexor::test {

inline TimeZone zone(std::string_view name = "Europe/Amsterdam") { return TimeZone::find(name).value(); }

/// One message a line, without the folder that they are about.
inline std::string messages(const Diagnostics& diagnostics) {
  std::string text;
  for (Diagnostic diagnostic : diagnostics.all()) {
    diagnostic.place.file = std::filesystem::path(diagnostic.place.file).filename().string();
    text += to_text(diagnostic) + '\n';
  }
  return text;
}

/// A table with a column of each kind.
namespace cars {
inline const io::Column id{.name = "id", .required = true};
inline const io::Column arrival{.name = "arrival", .required = true};
inline const io::Column capacity{.name = "capacity_kwh", .required = true, .range = {.low = 0}};
inline const io::Column efficiency{
    .name = "charge_efficiency",
    .fallback = "1",
    .range = {.low = 0, .high = 1, .above_low = true, .hint = "Write 95 % as 0.95"}};
inline const io::Column days{.name = "days", .fallback = "daily"};
inline const io::Column max_off{.name = "max_off_min"};
inline const io::TableSpec spec{"cars", "", {&id, &arrival, &capacity, &efficiency, &days, &max_off}};
inline constexpr std::array<std::string_view, 3> day_words{"daily", "weekdays", "week_end"};
}  // namespace cars

struct Cars {
  /// `id|arrival|capacity|efficiency|days` for each sound row.
  std::vector<std::string> rows;
  std::string messages;
  std::size_t errors = 0;
};

inline Cars read_cars(std::string_view bytes, const io::ReadOptions& options = {}) {
  const Scratch scratch;
  Diagnostics diagnostics;
  Cars read;
  io::read_records(
      {scratch.write("cars.csv", bytes)}, cars::spec, options, diagnostics, [&](const io::Record& row) {
        const io::When when = row.when(cars::arrival, zone());
        const auto* clock = std::get_if<io::ClockTime>(&when);
        const std::string time = clock ? fmt::format("{} min", clock->since_midnight.count())
                                       : zone().format(std::get<Instant>(when));
        const double capacity = row.number(cars::capacity), efficiency = row.number(cars::efficiency);
        const std::string_view days = cars::day_words[row.keyword(cars::days, cars::day_words)];
        if (row.ok())
          read.rows.push_back(
              fmt::format("{}|{}|{}|{}|{}", row.text(cars::id), time, capacity, efficiency, days));
      });
  read.messages = messages(diagnostics);
  read.errors = diagnostics.error_count();
  return read;
}

}  // namespace flexor::test
