#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/time_grid.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"

namespace flexor::io {

/// What a series is read as, which decides the units that its header may have.
enum class Measure { power, price, temperature };

/// Named columns over time, from files such as series.csv.
class SeriesTable {
 public:
  SeriesTable();
  SeriesTable(SeriesTable&&) noexcept;
  SeriesTable& operator=(SeriesTable&&) noexcept;
  ~SeriesTable();

  /// Adds a file's columns. Local times are in `zone`. Faults go to `diagnostics`.
  void read(const Source& source, const TimeZone& zone, const ReadOptions& options, Diagnostics& diagnostics);
  /// As `read`, for a market's export: a price whose header names no unit is per MWh.
  void read_prices(const Source& source, const TimeZone& zone, const ReadOptions& options,
                   Diagnostics& diagnostics);
  /// From now on it is an error to use a price whose header names another currency.
  void expect_currency(std::string_view code);

  /// A column is named by its header, or by what stands before a bracket there, in any letter case.
  std::vector<std::string_view> names() const;
  bool has(std::string_view name) const;
  /// From the start of the first file's first row to the end of its last. A single row, whose step is not
  /// known, ends where it starts.
  std::optional<std::pair<Instant, Instant>> span() const;
  /// A value for each period of the grid, in kW, per kWh or in °C. Where the column does not cover it, that
  /// is reported instead.
  std::optional<std::vector<double>> on_grid(std::string_view name, const TimeGrid& grid, Measure measure,
                                             Diagnostics& diagnostics) const;

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace flexor::io
