#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "baseline/score.hpp"
#include "core/money.hpp"
#include "core/time.hpp"

namespace flexor::settle {

/// Only a member that is `measured` is paid and rated.
enum class Status : std::uint8_t {
  measured,
  no_meter,
  missing_readings,
  coarse_readings,
  wrong_sign,
  few_days,
  nothing_asked,
  not_called
};
constexpr std::array<std::string_view, 8> status_names{"measured",        "no_meter",   "missing_readings",
                                                       "coarse_readings", "wrong_sign", "few_days",
                                                       "nothing_asked",   "not_called"};
inline std::string_view name_of(Status status) { return status_names[static_cast<std::size_t>(status)]; }

/// A period in which a member is watched. Changes count in the direction `sign`.
struct Watched {
  /// Of the event's grid, which a rebound may pass the end of.
  int period = 0;
  std::int8_t sign = -1;
  /// The direction that is bought in its zone, or 0.
  std::int8_t bought_sign = 0;
  /// Whether the member itself is asked to help. Only these periods are paid and rated.
  bool own = false;
  double requested_kw = 0;
  double baseline_kw = 0;
  double metered_kw = 0;
  /// The parts of what is requested and delivered that are its cars'.
  double car_requested_kw = 0;
  double car_delivered_kw = 0;

  bool is_rebound() const { return bought_sign == 0 && !own; }
  double delivered_kw() const { return sign * (metered_kw - baseline_kw); }
};

/// How the baseline of one meter in one stretch of the event came about.
struct Source {
  /// Empty for the site's meter.
  std::string device;
  std::vector<LocalDay> days;
  double added_kw = 0;
  double factor = 1;
};

struct MemberDelivery {
  Status status = Status::measured;
  std::vector<Watched> periods;
  /// Over its own periods.
  Millionths requested_kwh = 0;
  Millionths delivered_kwh = 0;
  /// Against the direction that was asked, in the hours after. NaN without readings of them all.
  double rebound_kwh = NAN;
  /// What it would have seemed to deliver on each day without an event.
  std::vector<float> noise_kwh;
  std::vector<Source> sources;

  bool measured() const { return status == Status::measured; }
};

/// A sum over members.
struct Total {
  double planned_kwh = 0;
  double kwh = 0;
  /// The truth is within this of `kwh` in 95 cases of 100. NaN where the baseline could not be tested.
  double margin_kwh = NAN;
  std::size_t members = 0;
  /// How many trials the margin rests on.
  std::size_t trials = 0;
};

struct Delivery {
  struct Candidate {
    baseline::Score score;
    /// Those that it could measure, and what they would have delivered.
    std::size_t members = 0;
    double delivered_kwh = 0;
  };

  baseline::Method method = baseline::Method::ten_of_ten;
  /// Whether it was chosen by its error, and not given.
  bool chosen = false;
  /// One for each method, in their order.
  std::vector<Candidate> candidates;
  bool with_weather = false;
  std::size_t control_sites = 0;
  /// One for each of the event's members.
  std::vector<MemberDelivery> members;
  /// In all periods that are bought, whether a member had work in them or not.
  Total delivered;
  Total rebound;
  /// For each of the event's needs that is bought, in its direction; else NaN.
  std::vector<double> need_kw;
  double shortfall_kwh = 0;
};

}  // namespace flexor::settle
