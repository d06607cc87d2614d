#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.hpp"

namespace flexor::meter {

/// What a channel counts. Import and export pass the connection; consumption and generation are gross.
enum class Role { net, imported, exported, consumption, generation };
constexpr std::array<std::string_view, 5> role_names{"net", "import", "export", "consumption", "generation"};

/// From best to worst; a sum is as good as its worst part. The source marks a value as `estimated`, and we
/// mark one as `filled` where it is an even share of the energy of a longer interval.
enum class Quality : std::uint8_t { measured, estimated, filled, missing };
constexpr std::array<std::string_view, 4> quality_names{"measured", "estimated", "filled", "missing"};

/// A value for each period of a site, or none at all. A gap is NaN.
struct Channel {
  std::vector<double> kw;
  std::vector<Quality> quality;

  bool empty() const { return kw.empty(); }
};

/// How much of a channel is there.
struct Coverage {
  std::size_t readings = 0;
  std::size_t estimated = 0;
  std::size_t filled = 0;
  /// Periods without a value between the first and the last that have one.
  std::size_t missing = 0;
  /// The starts of those two.
  Instant first;
  Instant last;
  double kwh = 0;
  double peak_kw = 0;
};

/// A channel as the files have it, before tariffs are added up.
struct SourceChannel {
  std::string label;
  Role role = Role::net;
  Coverage coverage;
};

struct Site {
  std::string name;
  Instant start;
  Seconds step{0};
  /// By role. Net use is always there, with consumption positive; the others count up from zero.
  std::array<Channel, role_names.size()> channels;
  std::vector<SourceChannel> sources;

  const Channel& operator[](Role role) const { return channels[static_cast<std::size_t>(role)]; }
  Channel& operator[](Role role) { return channels[static_cast<std::size_t>(role)]; }
  std::size_t size() const { return (*this)[Role::net].kw.size(); }
  Instant start_of(std::size_t period) const { return start + static_cast<std::int64_t>(period) * step; }
  double hours() const { return static_cast<double>(step.count()) / 3600; }
};

/// How a file was read, where it could have been read otherwise.
struct Assumption {
  std::string file;
  std::string text;
};

struct Readings {
  /// In which times are shown: the one stated, else one that a file names, else UTC.
  TimeZone zone;
  /// In the order in which the files have them.
  std::vector<Site> sites;
  std::vector<Assumption> assumptions;
};

/// Periods of a site without net use, from `first` up to `last`.
struct Gap {
  std::size_t first = 0;
  std::size_t last = 0;
};

Coverage coverage_of(const Site& site, const Channel& channel);
std::vector<Gap> gaps_of(const Site& site);

}  // namespace flexor::meter
