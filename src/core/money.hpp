#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flexor {

/// Whole millionths of a kWh, of a price or of a share. A measured or typed number becomes this once, and all
/// that follows is exact.
using Millionths = std::int64_t;
constexpr Millionths million = 1'000'000;
/// Throws std::range_error from a million million on.
Millionths in_millionths(double value);
inline double from_millionths(Millionths value) { return static_cast<double>(value) / million; }

/// Room for the product of two Millionths, such as a price times an energy: an amount that is not rounded.
__extension__ using Exact = __int128;

/// value × part / whole, to the nearest; a half goes away from zero. `whole` is positive.
Exact scaled(Exact value, std::int64_t part, std::int64_t whole);

/// Whole cents, or whatever the last decimal is that is paid.
struct Money {
  std::int64_t units = 0;

  Money& operator+=(Money other);
  friend Money operator+(Money a, Money b) { return a += b; }
  friend Money operator-(Money a, Money b) { return a += Money{-b.units}; }
  friend bool operator==(Money, Money) = default;
};

struct Currency {
  std::string name;
  /// From 0 to 6.
  int decimals = 2;

  /// A half goes away from zero. Throws std::range_error where it does not fit.
  Money round(Exact amount) const;
  /// `-1234.50`
  std::string digits(Money amount) const;
  /// `-1,234.50 EUR`
  std::string text(Money amount) const;
  /// The reverse of `digits`. Nothing if it is not a whole number of units.
  std::optional<Money> parse(std::string_view digits) const;
};

/// Shares a pot by weights that are not negative, and hands out what remains by largest fraction, the earlier
/// first. The parts add up to the pot, unless all weights are 0.
std::vector<Money> share_out(Money pot, std::span<const Exact> weights);

}  // namespace flexor
