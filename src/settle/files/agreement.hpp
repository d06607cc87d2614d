#pragma once

#include <filesystem>

#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

/// What a portfolio says of settling. Its contracts and forecasts are not read: those of the plan count.
struct Agreement {
  Terms terms;
  Days half_life{90};
  std::set<LocalDay> holidays;
  Names sites;
  Names device_ids;
  /// The table of what is known of each member, for a model.
  std::optional<io::Source> members;
};

/// The keys of settle.toml, and the columns of incentives.csv.
const io::TableSpec& terms_spec();
const io::TableSpec& incentives_spec();

/// Those of a portfolio's holidays.csv, if it has one. Faults go to `diagnostics`.
std::set<LocalDay> holidays_of(const std::filesystem::path& portfolio, const io::ReadOptions& options,
                               Diagnostics& diagnostics);

/// Throws one InputError with all its faults.
Agreement read_agreement(const std::filesystem::path& portfolio, const io::ReadOptions& options,
                         Diagnostics& diagnostics);

}  // namespace flexor::settle
