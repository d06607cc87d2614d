#include "meter/registers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "meter/vocabulary.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// How a series moves, apart from its zeros.
struct Movement {
  std::size_t rises = 0;
  /// To less than half, as after a reset.
  std::size_t drops = 0;
  std::size_t falls = 0;
  /// The usual value, in usual steps between values.
  double height = 0;
  double level = 0;
};

Movement movement_of(const Piece& piece) {
  constexpr std::size_t enough = 2000;
  Movement movement;
  std::vector<double> levels, moves;
  for (const Piece::Sample& sample : piece.samples) {
    if (!(std::abs(sample.value) > 0)) continue;
    if (!levels.empty() && sample.value != levels.back()) {
      ++(sample.value > levels.back()       ? movement.rises
         : sample.value < levels.back() / 2 ? movement.drops
                                            : movement.falls);
      moves.push_back(std::abs(sample.value - levels.back()));
    }
    levels.push_back(sample.value);
    if (moves.size() == enough) break;
  }
  movement.level = quantile(std::move(levels), 0.75);
  if (!moves.empty()) movement.height = movement.level / quantile(std::move(moves), 0.5);
  return movement;
}

enum class Look { still, intervals, doubtful, cumulative };

Look look_of(const Piece& piece) {
  const Movement is = movement_of(piece);
  const Look unsure = hints_at_register(piece.label) ? Look::cumulative : Look::doubtful;
  // Little that draws over 100 kWh in an interval draws just the same in each.
  if (is.rises + is.drops + is.falls == 0)
    return is.level > 100 && piece.samples.size() > 2 ? unsure : Look::still;
  const bool climbs = is.rises > 0 && 10 * is.falls <= is.rises && 2 * is.drops <= is.rises;
  if (climbs && is.height > 200) return Look::cumulative;
  // A counter that starts from zero each day, a short file, or a register that also runs backwards.
  const bool steady = climbs && 50 * is.falls <= is.rises && 10 * is.drops <= is.rises;
  if (steady && (is.rises >= 12 || (is.rises >= 2 && is.height >= 8))) return unsure;
  return is.height > 500 && is.level > 100 ? Look::doubtful : Look::intervals;
}

/// Of readings at one moment the last counts, and one without a value is none.
void keep_last_values(Piece& piece) {
  piece.sort_by_time();
  std::size_t kept = 0;
  for (std::size_t index = 0; index < piece.samples.size(); ++index) {
    if (std::isnan(piece.samples[index].value)) continue;
    if (kept > 0 && piece.moments[kept - 1].at == piece.moments[index].at) --kept;
    piece.moments[kept] = piece.moments[index];
    piece.samples[kept++] = piece.samples[index];
  }
  piece.moments.resize(kept);
  piece.samples.resize(kept);
}

/// The most that the register can be believed to rise in one step.
double believable_rise(const Piece& piece) {
  std::vector<double> rises;
  for (std::size_t index = 1; index < piece.samples.size(); ++index) {
    const double before = piece.samples[index - 1].value, rise = piece.samples[index].value - before;
    if (before != 0 && rise > 0) rises.push_back(rise);
  }
  // A large house draws this much, however quiet it usually is.
  constexpr double house_kw = 100;
  const double hours = piece.moments.front().length / 3600.0;
  return std::max(100 * quantile(rises, rises.size() < 20 ? 0.5 : 0.9), house_kw * hours);
}

/// The last reading within two hours after one.
std::size_t within_reach(const Piece& piece, std::size_t index) {
  const auto end = std::upper_bound(piece.moments.begin(), piece.moments.end(), piece.moments[index].at + 2h,
                                    [](Instant at, const io::Moment& moment) { return at < moment.at; });
  return static_cast<std::size_t>(end - piece.moments.begin()) - 1;
}

/// The readings that are not stray: a register does not fall and come back, nor leap and return.
std::vector<std::size_t> sound_readings(const Piece& piece, double most) {
  const auto value = [&](std::size_t index) { return piece.samples[index].value; };
  const std::size_t size = piece.samples.size();
  std::vector<std::size_t> sound;
  for (std::size_t index = 0, next = 0; index < size; ++index) {
    for (next = std::max(next, index + 1); next < size && value(next) == 0;) ++next;
    const double own = value(index), before = sound.empty() ? 0 : value(sound.back());
    const bool returns = next < size && before > 0 && value(next) >= before;
    bool stray =
        returns && (own < before || (own > value(next) && (next + 1 == size || own > value(next + 1))));
    if (own > 0 && before > 0) {
      const std::size_t far = within_reach(piece, index);
      const double later = std::max(value(far), value(std::min(far + 1, size - 1)));
      stray = stray || (later >= before && (own < before || own > later));
    }
    // A zero is a true reading only where the register goes on from it.
    if (own == 0 && !returns)
      stray = next < size ? value(next) > most / 10 || (before > 0 && next > index + 1) : before > 0;
    if (!stray) sound.push_back(index);
  }
  return sound;
}

}  // namespace

void mark_registers(std::span<Piece> pieces, std::optional<Stamp> stamp, Diagnostics& diagnostics) {
  std::vector<Look> looks;
  for (const Piece& piece : pieces) {
    looks.push_back(piece.kind == Piece::Kind::energy  ? look_of(piece)
                    : piece.kind == Piece::Kind::power ? Look::still
                                                       : Look::cumulative);
  }
  const auto count = [&](Look look) { return std::count(looks.begin(), looks.end(), look); };
  const auto registers = count(Look::cumulative), intervals = count(Look::intervals);
  for (std::size_t index = 0; index < pieces.size(); ++index) {
    Piece& piece = pieces[index];
    if (piece.kind != Piece::Kind::energy) continue;
    // A channel that does not show what it is, is what the others of its file are.
    if (stamp == Stamp::cumulative || looks[index] == Look::cumulative ||
        (looks[index] != Look::intervals && registers > intervals)) {
      piece.kind = Piece::Kind::cumulative;
    } else if (looks[index] == Look::doubtful && !stamp && intervals == 0) {
      throw InputError({piece.file, 0, piece.label},
                       "the values could be those of a cumulative register, or the energy of each interval",
                       "Give --stamp register for the first, or --stamp start or --stamp end for the second");
    } else if (looks[index] == Look::doubtful && stamp) {
      diagnostics.warn(
          {piece.file, 0, piece.label},
          "the values look like those of a cumulative register, but are read as the energy of each interval",
          "If they are a register, give --stamp register");
    }
  }
}

Piece intervals_of_register(Piece readings, Diagnostics& diagnostics) {
  keep_last_values(readings);
  Piece intervals{readings.file, readings.site, readings.label, readings.role, readings.part};
  if (readings.samples.empty()) return intervals;
  if (const Movement is = movement_of(readings); is.falls > 2 && 5 * is.falls > is.rises) {
    throw InputError({readings.file, 0, readings.label},
                     "this register often runs backwards, so its energy cannot be told from resets",
                     "Export import and export as registers of their own, or the energy of each interval");
  }
  const double most = believable_rise(readings);
  const std::vector<std::size_t> sound = sound_readings(readings, most);
  if (const std::size_t stray = readings.samples.size() - sound.size(); stray > 0) {
    diagnostics.warn({readings.file, 0, readings.label},
                     fmt::format("{} of the register of {} passed over", counted(stray, "stray value"),
                                 in_quotes(readings.site) + (stray == 1 ? " is" : " are")));
  }
  for (std::size_t at = 1; at < sound.size(); ++at) {
    const Piece::Sample &from = readings.samples[sound[at - 1]], &to = readings.samples[sound[at]];
    const io::Moment start = readings.moments[sound[at - 1]];
    const Seconds length = readings.moments[sound[at]].at - start.at, step(start.length);
    // Rounded as a meter counts, so that the difference of two large numbers leaves no dust.
    const double rise = rounded(to.value - from.value, 7);
    const auto leave_gap = [&](std::string why) {
      diagnostics.warn(readings.place(sound[at]),
                       std::move(why) + ", so the time before this reading is a gap");
    };
    if (rise < 0) {
      leave_gap(fmt::format("the register falls from {} to {} kWh, as after a reset", readable(from.value),
                            readable(to.value)));
    } else if (rise > most * static_cast<double>(std::max<std::int64_t>(length / step, 1))) {
      leave_gap(fmt::format("the register leaps by {} kWh, as when a meter is changed", readable(rise)));
    } else if (length > std::max<Seconds>(2h, step)) {
      leave_gap(fmt::format("{} kWh were counted in more than two hours without a reading", readable(rise)));
    } else {
      const std::int64_t steps = length % step == 0s ? length / step : 1;
      const Quality quality = steps > 1 ? Quality::filled : std::max(from.quality, to.quality);
      for (std::int64_t part = 0; part < steps; ++part) {
        intervals.add({start.at + part * step, static_cast<std::int32_t>((length / steps).count())},
                      rise / static_cast<double>(steps), to.line, quality);
      }
    }
  }
  return intervals;
}

}  // namespace flexor::meter
