#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "meter/options.hpp"
#include "meter/piece.hpp"

namespace flexor::meter {

/// What the readers of the formats are given, and what they gather.
struct Intake {
  Intake(const Options& given, Diagnostics& faults) : options(given), diagnostics(faults) {}

  const Options& options;
  Diagnostics& diagnostics;
  std::vector<Piece> pieces;
  std::vector<Assumption> assumptions;
  /// The first that a file names.
  std::optional<TimeZone> zone;
  /// Those of `options.columns` that some file had.
  std::set<const NamedColumn*> columns_found;
  /// The address of the Green Button usage point that has taken each name.
  std::map<std::string, std::string> usage_points;

  /// Says it once, however often it is assumed.
  void assume(const std::string& file, std::string text);
  /// What the user said that a header or a channel's word is.
  std::optional<Use> named_use(std::string_view name);

 private:
  std::set<std::pair<std::string, std::string>> said_;
};

}  // namespace flexor::meter
