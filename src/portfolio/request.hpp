#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/time.hpp"

namespace flexor::portfolio {

using ZoneIndex = std::uint32_t;
/// The zone above all others, whose name is empty.
constexpr ZoneIndex everywhere = 0;

enum class Need { reduce, increase, limit_increase, limit_reduce, max_import, max_export };
constexpr std::array<std::string_view, 6> need_names{"reduce",       "increase",   "limit_increase",
                                                     "limit_reduce", "max_import", "max_export"};

inline std::string_view name_of(Need need) { return need_names[static_cast<std::size_t>(need)]; }
/// +1 where more use helps, and -1 where less does.
inline int helpful_sign(Need need) {
  return need == Need::increase || need == Need::limit_reduce || need == Need::max_export ? 1 : -1;
}
/// Whether its kW are the most that is allowed, and not the least that is wanted.
inline bool is_limit(Need need) { return need != Need::reduce && need != Need::increase; }
/// Whether its kW bound the zone's whole use, and not the change.
inline bool is_absolute(Need need) { return need == Need::max_import || need == Need::max_export; }

/// A row of request.csv.
struct Ask {
  Instant start;
  Instant end;
  ZoneIndex zone = everywhere;
  Need need = Need::reduce;
  double kw = 0;
};

/// What the request comes to for one zone, period and direction: sign × (planned − baseline) ≥ kw.
struct Requirement {
  ZoneIndex zone = everywhere;
  int period = 0;
  int sign = -1;
  double kw = 0;
  /// The ask that is the tightest here.
  int ask = 0;
};

}  // namespace flexor::portfolio
