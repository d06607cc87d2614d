#pragma once

#include <filesystem>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "trust/rate.hpp"

namespace flexor::trust {

struct Rules {
  RateRules rate;
  Days half_life{90};
};

/// The keys of trust.toml.
const io::TableSpec& rules_spec();
/// A portfolio's trust.toml, or the defaults. Faults go to `diagnostics`.
Rules read_rules(const std::filesystem::path& portfolio, const io::ReadOptions& options,
                 Diagnostics& diagnostics);

}  // namespace flexor::trust
