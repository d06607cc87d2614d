#include "core/money.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/text.hpp"

namespace flexor {
namespace {

constexpr std::int64_t most_units = 1'000'000'000'000'000'000;

[[noreturn]] void too_large() { throw std::range_error("an amount is too large to be settled"); }

std::int64_t ten_to(int power) { return power == 0 ? 1 : 10 * ten_to(power - 1); }

Exact product(Exact a, Exact b) {
  Exact result = 0;
  if (__builtin_mul_overflow(a, b, &result)) too_large();
  return result;
}

}  // namespace

Millionths in_millionths(double value) {
  if (!(std::abs(value) < 1e12)) too_large();
  return std::llround(value * million);
}

Exact scaled(Exact value, std::int64_t part, std::int64_t whole) {
  const Exact rest = value % whole * part;
  return product(value / whole, part) + (2 * rest + (rest < 0 ? -whole : whole)) / (Exact{2} * whole);
}

Money& Money::operator+=(Money other) {
  units += other.units;
  if (std::abs(units) > most_units) too_large();
  return *this;
}

Money Currency::round(Exact amount) const {
  const Exact units = scaled(amount, 1, ten_to(12 - decimals));
  if (units > most_units || units < -most_units) too_large();
  return {static_cast<std::int64_t>(units)};
}

std::string Currency::digits(Money amount) const {
  std::string text = fmt::format("{:0{}}", std::abs(amount.units), decimals + 1);
  if (decimals > 0) text.insert(text.size() - decimals, 1, '.');
  return amount.units < 0 ? "-" + text : text;
}

std::string Currency::text(Money amount) const {
  const std::string plain = digits(amount);
  return std::string(trimmed(fmt::format("{}{}{} {}", amount.units < 0 ? "-" : "",
                                         readable_count(std::abs(amount.units) / ten_to(decimals)),
                                         decimals > 0 ? plain.substr(plain.find('.')) : "", name)));
}

std::optional<Money> Currency::parse(std::string_view digits) const {
  const bool negative = digits.starts_with('-');
  digits.remove_prefix(negative ? 1 : 0);
  const std::size_t point = std::min(digits.find('.'), digits.size());
  std::string fraction(digits.substr(std::min(point + 1, digits.size())));
  if (point == 0 || fraction.find_first_not_of('0', decimals) != std::string::npos) return std::nullopt;
  fraction.resize(decimals, '0');
  const std::string all = std::string(digits.substr(0, point)) + fraction;
  if (all.size() > 18 || all.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  return Money{negative ? -std::stoll(all) : std::stoll(all)};
}

std::vector<Money> share_out(Money pot, std::span<const Exact> weights) {
  std::vector<Money> parts(weights.size());
  const Exact whole = std::accumulate(weights.begin(), weights.end(), Exact{0});
  if (whole == 0) return parts;
  std::vector<Exact> fractions(weights.size());
  std::int64_t left = pot.units;
  for (std::size_t n = 0; n < weights.size(); ++n) {
    const Exact claim = product(weights[n], pot.units);
    parts[n].units = static_cast<std::int64_t>(claim / whole);
    fractions[n] = claim % whole;
    left -= parts[n].units;
  }
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return fractions[a] > fractions[b]; });
  for (std::int64_t n = 0; n < left; ++n) ++parts[order[n]].units;
  return parts;
}

}  // namespace flexor
