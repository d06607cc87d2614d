#include "baseline/predict.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "baseline/regression.hpp"
#include "core/parallel.hpp"

namespace flexor::baseline {
namespace {

double mean_of(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value;
  return sum / static_cast<double>(values.size());
}

/// Narrows the like days, newest first, to those that a method averages. None if they are too few.
void choose(Method method, DayCount count, int least_days, std::span<const double> levels,
            std::vector<int>& days) {
  const int found = static_cast<int>(days.size());
  if (found < std::min(least_days, count.of)) return days.clear();
  if (method == Method::ten_of_ten) return;
  const int usual = method == Method::high ? (count.of + 1) / 2 : count.of - 2;
  const int wanted = std::clamp(count.chosen > 0 ? count.chosen : usual, 1, count.of);
  // Of fewer days, the same share goes. The middle keeps to the middle: it drops an odd one only if told to.
  int dropped = std::min(found - 1, ((count.of - wanted) * found + count.of / 2) / count.of);
  if (method == Method::middle && found < count.of && dropped % 2 == 1)
    dropped += dropped + 1 < found ? 1 : -1;
  std::sort(days.begin(), days.end(),
            [&](int a, int b) { return std::pair(levels[a], a) > std::pair(levels[b], b); });
  days.erase(days.begin(), days.begin() + (method == Method::middle ? (dropped + 1) / 2 : 0));
  days.resize(found - dropped);
  std::sort(days.begin(), days.end(), std::greater());
}

/// Outside the event a day may have gaps, and the others then serve.
void average(const Sheet& sheet, std::span<const int> days, std::span<double> mean) {
  std::fill(mean.begin(), mean.end(), 0);
  for (const int day : days) {
    const std::span<const double> kw = sheet[day];
    for (std::size_t column = 0; column < mean.size(); ++column) mean[column] += kw[column];
  }
  for (std::size_t column = 0; column < mean.size(); ++column) {
    mean[column] /= static_cast<double>(days.size());
    if (!std::isnan(mean[column])) continue;
    double sum = 0, count = 0;
    for (const int day : days) {
      if (std::isnan(sheet[day][column])) continue;
      sum += sheet[day][column];
      ++count;
    }
    if (count > 0) mean[column] = sum / count;
  }
}

void adjust(const Evidence& evidence, const Rules& rules, int day, std::span<double> kw, Basis& basis) {
  const Frame& frame = evidence.frame;
  const auto skipped = static_cast<std::size_t>(evidence.days.periods_in(rules.adjustment_until));
  if (rules.adjustment == Adjustment::none || frame.lead <= skipped) return;
  const double usual = mean_of(kw.first(frame.lead - skipped));
  const double today = mean_of(evidence.kw[day].first(frame.lead - skipped));
  basis.lead_missing = std::isnan(today);
  if (std::isnan(today - usual)) return std::fill(kw.begin(), kw.end(), NAN);
  double size = 0;
  bool exports = today < 0;
  for (const std::size_t column : frame.event) {
    size += std::abs(kw[column]) / static_cast<double>(frame.event.size());
    exports = exports || kw[column] < 0;
  }
  // A ratio means nothing where net use nears zero or is negative.
  if (rules.adjustment == Adjustment::ratio && !exports && usual > 0.1 * size) {
    basis.factor = std::clamp(today / usual, 1 - rules.adjustment_cap, 1 + rules.adjustment_cap);
  } else {
    const double most = std::isinf(rules.adjustment_cap) ? rules.adjustment_cap : rules.adjustment_cap * size;
    basis.added_kw = std::clamp(today - usual, -most, most);
  }
  for (double& value : kw) value = value * basis.factor + basis.added_kw;
}

void match_days(Method method, const Evidence& evidence, const Rules& rules, Targets targets,
                Prediction& prediction) {
  const Frame& frame = evidence.frame;
  std::vector<double> levels(frame.day);
  for (int day = 0; day < frame.day; ++day) levels[day] = mean_at(evidence.kw[day], frame.event);
  const Rules standard;
  const Rules& counts = method == Method::ten_of_ten ? standard : rules;
  for (int day = targets.first; day <= frame.day; ++day) {
    const bool working = evidence.days.days[day].working;
    const DayCount count = working ? counts.working : counts.other;
    Basis& basis = prediction.basis;
    basis = {std::move(basis.days)};
    basis.days.clear();
    for (int other = day - 1 - targets.unknown_days; other >= 0 && std::ssize(basis.days) < count.of;
         --other) {
      if (evidence.days.days[other].working == working && !std::isnan(levels[other]))
        basis.days.push_back(other);
    }
    choose(method, count, rules.least_days, levels, basis.days);
    if (basis.days.empty()) continue;
    average(evidence.kw, basis.days, prediction.kw[day]);
    adjust(evidence, rules, day, prediction.kw[day], basis);
  }
}

Rules unadjusted(Rules rules) {
  rules.adjustment = Adjustment::none;
  return rules;
}

/// A site's own usual use, moved as the control group's moved. The group's plain mean would serve the whole
/// as well, and pay each member for being smaller than the rest.
void follow_control(const Evidence& evidence, const Rules& rules, Targets targets, Prediction& prediction) {
  if (evidence.control.empty()) return;
  match_days(Method::ten_of_ten, evidence, unadjusted(rules), targets, prediction);
  for (int day = targets.first; day <= evidence.frame.day; ++day) {
    for (std::size_t column = 0; double& kw : prediction.kw[day])
      kw += std::abs(kw) * evidence.control[day][column++];
  }
}

void hold_last_hour(const Evidence& evidence, Targets targets, Prediction& prediction) {
  const Frame& frame = evidence.frame;
  const std::size_t count =
      std::min<std::size_t>(frame.lead, evidence.days.periods_in(std::chrono::hours(1)));
  for (int day = targets.first; day <= frame.day && count > 0; ++day) {
    const double level = mean_of(evidence.kw[day].subspan(frame.lead - count, count));
    std::fill(prediction.kw[day].begin(), prediction.kw[day].end(), level);
    prediction.basis.lead_missing = std::isnan(level);
  }
}

struct Deviation {
  double kw = 0;
  double size = 0;
  std::size_t meters = 0;
};

/// Twice the usual peak of the group's median meter.
double most_say_kw(const DayGrid& days, std::span<const Control> controls) {
  std::vector<double> peaks(controls.size());
  parallel_for(controls.size(), [&](std::size_t n) {
    peaks[n] = usual_peak_kw(days, reference_kw(*controls[n].meter, days.grid));
  });
  std::erase(peaks, 0);
  if (peaks.empty()) return 0;
  std::nth_element(peaks.begin(), peaks.begin() + std::ssize(peaks) / 2, peaks.end());
  return 2 * peaks[peaks.size() / 2];
}

/// What one site does must not move every member's baseline: a larger one is scaled down to `most_kw`, and
/// left out where it strays by more than that.
void add_control(const DayGrid& days, const Control& control, const Rules& rules, double most_kw,
                 std::vector<Deviation>& sums) {
  std::vector<double> kw = reference_kw(*control.meter, days.grid);
  drop_beyond(believable_kw(days, kw), kw);
  const double peak = usual_peak_kw(days, kw), weight = peak > most_kw ? most_kw / peak : 1;
  const Sheet none;
  // One frame serves all steady days, and a day on which clocks change needs its own.
  bool steady_done = false;
  for (int last = days.size() - 1; last > 0; --last) {
    const bool steady = days.days[last].steady;
    if (steady && std::exchange(steady_done, true)) continue;
    const Frame frame = Frame::whole_day(days, last);
    const Evidence evidence{days, frame, sheet_of(days, frame, kw, control.left_out), none, none};
    const Targets targets{steady ? 0 : last};
    const Sheet usual = predict(Method::ten_of_ten, evidence, rules, targets).kw;
    for (int day = targets.first; day <= last; ++day) {
      if (days.days[day].steady != steady || control.left_out[day]) continue;
      for (int period = days.days[day].first_period; const double expected : usual[day]) {
        const double above = weight * (kw[period] - expected);
        Deviation& sum = sums[period++];
        if (std::abs(above) <= most_kw)
          sum = {sum.kw + above, sum.size + weight * std::abs(expected), sum.meters + 1};
      }
    }
  }
}

}  // namespace

Prediction predict(Method method, const Evidence& evidence, const Rules& rules, Targets targets) {
  Prediction prediction{Sheet(evidence.frame.day + 1, evidence.frame.periods.size())};
  switch (method) {
    case Method::ten_of_ten:
    case Method::middle:
    case Method::high:
      match_days(method, evidence, rules, targets, prediction);
      break;
    case Method::regression:
      regress(evidence, targets, prediction.kw);
      break;
    case Method::control:
      follow_control(evidence, rules, targets, prediction);
      break;
    case Method::meter_before:
      hold_last_hour(evidence, targets, prediction);
      break;
    case Method::plan:
      break;
  }
  return prediction;
}

std::vector<double> control_deviation(const DayGrid& days, std::span<const Control> controls,
                                      const Rules& rules, std::size_t least) {
  constexpr std::size_t piece = 64;
  const double most_kw = most_say_kw(days, controls);
  std::vector<std::vector<Deviation>> pieces((controls.size() + piece - 1) / piece);
  parallel_pieces(controls.size(), piece, [&](std::size_t first, std::size_t last) {
    pieces[first / piece].resize(days.grid.size());
    for (std::size_t n = first; n < last; ++n)
      add_control(days, controls[n], unadjusted(rules), most_kw, pieces[first / piece]);
  });
  std::vector<double> shares(days.grid.size());
  for (int period = 0; period < days.grid.size(); ++period) {
    Deviation all;
    for (const std::vector<Deviation>& sums : pieces)
      all = {all.kw + sums[period].kw, all.size + sums[period].size, all.meters + sums[period].meters};
    shares[period] = all.meters < least ? NAN : all.size > 0 ? all.kw / all.size : 0;
  }
  return shares;
}

}  // namespace flexor::baseline
