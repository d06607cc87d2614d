#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace flexor::io {

struct Unit {
  enum class Quantity { power, energy };
  Quantity quantity = Quantity::power;
  /// What a value is multiplied by to be in kW or kWh.
  double to_kilo = 1;
  std::string_view name = "kW";

  bool operator==(const Unit&) const = default;
};

/// W, kW, MW, Wh, kWh or MWh, in any letter case.
std::optional<Unit> unit_named(std::string_view word);

/// The unit that a header states, as in `energy(kWh/hh)` or `load_kw`.
std::optional<Unit> unit_in(std::string_view header);

/// The code of the currency that a header states, as in `[€/MWh]` or `PriceDKK`; else empty.
std::string currency_in(std::string_view header);

/// `$` may be any dollar.
bool may_be_same_currency(std::string_view one, std::string_view other);
bool is_in_cents(std::string_view header);
/// Whether a unit is one of money, as `EUR` and `øre/kWh` are.
inline bool is_price_unit(std::string_view text) { return !currency_in(text).empty() || is_in_cents(text); }

/// Whether the text is only a unit, such as `kWh`, `[EUR/MWh]` or `(°C)`.
bool is_only_unit(std::string_view text);

}  // namespace flexor::io
