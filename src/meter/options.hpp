#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.hpp"
#include "io/read_options.hpp"
#include "io/units.hpp"

namespace flexor::meter {

/// What a row's time is: the start or the end of its interval, or the moment at which a register was read.
enum class Stamp { start, end, cumulative };
constexpr std::array<std::string_view, 3> stamp_names{"start", "end", "register"};

/// What a column can be said to be. The first five are the roles of a channel, in their order.
enum class Use { net, imported, exported, consumption, generation, time, site, channel, quality, ignored };
constexpr std::array<std::string_view, 10> use_names{"net",  "import", "export",  "consumption", "generation",
                                                     "time", "site",   "channel", "quality",     "ignore"};

struct NamedColumn {
  Use use = Use::net;
  /// A header, or for a channel also a word in the column of channels.
  std::string name;
};

/// What a user states where a file does not. What a file states itself goes first.
struct Options {
  std::optional<TimeZone> zone;
  std::optional<io::Unit> unit;
  std::optional<Stamp> stamp;
  /// For files of one site that have no column for it.
  std::string site;
  std::vector<NamedColumn> columns;
  io::ReadOptions tables;
};

/// The flags as they are typed. An empty one is not given.
struct Flags {
  std::string timezone;
  std::string unit;
  std::string stamp;
  std::string site;
  /// Each as `USE=NAME`.
  std::vector<std::string> columns;
};

/// Throws an InputError that names each flag that is wrong.
Options parse_flags(const Flags& flags, const io::ReadOptions& tables);

}  // namespace flexor::meter
