#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "protocol/openadr/objects.hpp"

namespace flexor::protocol::openadr {

/// No portfolio is near it, so a value past it is a slip.
constexpr double most_kw = 1e8;

/// Empty where no descriptor gives any.
inline std::string_view units_of(std::span<const Descriptor> descriptors, std::string_view type) {
  for (const Descriptor& descriptor : descriptors) {
    if (descriptor.type == type && !descriptor.units.empty()) return descriptor.units;
  }
  return {};
}

/// The kW in one of a unit of power. The specification lists only KW, and allows private names.
inline std::optional<double> kw_per(std::string_view units) {
  if (units == "KW" || units == "kW") return 1;
  if (units == "W") return 1e-3;
  if (units == "MW") return 1e3;
  return std::nullopt;
}

inline std::optional<double> kwh_per(std::string_view units) {
  if (!units.ends_with('H') && !units.ends_with('h')) return std::nullopt;
  return kw_per(units.substr(0, units.size() - 1));
}

/// The part of an interval that one of its several values is for.
inline Span share_of(Span whole, std::size_t value, std::size_t values) {
  const auto at = [&](std::size_t n) {
    return whole.start +
           (whole.end - whole.start) * static_cast<Seconds::rep>(n) / static_cast<Seconds::rep>(values);
  };
  return {at(value), at(value + 1)};
}

}  // namespace flexor::protocol::openadr
