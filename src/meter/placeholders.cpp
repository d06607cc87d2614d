#include "meter/placeholders.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace flexor::meter {
namespace {

/// 999, 9999.9 and the like, also after W have become kW.
bool is_nines(double size) {
  const double whole = std::pow(10, std::ceil(std::log10(size)));
  const double digits = -std::log10(1 - size / whole);
  return std::isfinite(digits) && digits > 2.5 && std::abs(digits - std::round(digits)) < 1e-4;
}

}  // namespace

void blank_placeholders(Piece& piece, Diagnostics& diagnostics) {
  if (piece.kind == Piece::Kind::cumulative) return;
  double lowest = 0, largest = 0;
  std::size_t positive = 0, negative = 0, at_lowest = 0;
  for (const Piece::Sample& sample : piece.samples) {
    if (sample.value < lowest) at_lowest = 0;
    lowest = std::min(lowest, sample.value);
    positive += sample.value > 0 ? 1 : 0;
    negative += sample.value < 0 ? 1 : 0;
    at_lowest += sample.value < 0 && sample.value == lowest ? 1 : 0;
    if (std::abs(sample.value) > largest && !is_nines(std::abs(sample.value)))
      largest = std::abs(sample.value);
  }
  const bool one_way = piece.role == Role::imported || piece.role == Role::exported;
  const bool stray_negative = one_way && at_lowest == negative && negative < positive;
  std::size_t count = 0, first = 0;
  for (std::size_t index = 0; index < piece.samples.size(); ++index) {
    double& value = piece.samples[index].value;
    // Whatever is above the largest other value is all nines.
    const bool blank =
        (stray_negative && value < 0) || (largest > 0 && (value < -5 * largest || value > 50 * largest));
    if (!blank) continue;
    if (count++ == 0) first = index;
    value = NAN;
  }
  if (count == 0) return;
  diagnostics.warn(piece.place(first),
                   fmt::format("this number seems to stand for no value, and is a gap ({} in all)",
                               counted(count, "period")),
                   "Correct it if it is a reading");
}

}  // namespace flexor::meter
