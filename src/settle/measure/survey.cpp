#include "settle/measure/survey.hpp"

#include <algorithm>

#include "baseline/predict.hpp"
#include "settle/measure/call.hpp"

namespace flexor::settle {
namespace {

using baseline::Method;
using baseline::Sheet;
using Placebo = Survey::Placebo;

constexpr Placebo no_placebo{NAN, NAN, NAN, NAN, NAN};

/// A gauge's kW on the scene's days. From the day before the event on, only true measurements count.
struct Series {
  std::vector<double> reference;
  std::vector<double> measured;
};

/// The periods of the scene's days in which the plan changes something at a site.
std::vector<bool> moved_periods(const Scene& scene, const Member& member) {
  std::vector<bool> moved(scene.days.grid.size());
  for (const CalledDevice& device : member.devices) {
    for (const CalledDevice::Move& move : device.moves) moved[scene.offset + move.period] = true;
  }
  return moved;
}

/// A home that never rests does not use nothing for a whole day, unless it is told to: its meter has failed,
/// which must not pass for delivery, nor lower a baseline.
void drop_dead_days(const Scene& scene, const Member& member, Series& series) {
  const auto alive = [](double kw) { return std::abs(kw) > 0; };
  if (!std::all_of(member.baseline_kw.begin(), member.baseline_kw.end(), alive)) return;
  const std::vector<bool> moved = moved_periods(scene, member);
  std::vector<double>& kw = series.reference;
  for (int day = 0; day < scene.days.size(); ++day) {
    const int first = scene.days.days[day].first_period, last = scene.days.end_of(day);
    if (std::any_of(kw.begin() + first, kw.begin() + last, alive)) continue;
    bool unasked = false;
    for (int period = first; period < last; ++period)
      unasked = unasked || (kw[period] == 0 && !moved[period]);
    if (!unasked) continue;
    for (std::vector<double>* values : {&kw, &series.measured})
      std::fill(values->begin() + first, values->begin() + last, NAN);
  }
}

/// The most that the plan has a member or one of its devices use or give.
double planned_peak_kw(const Member& member) {
  double peak = 0;
  for (const double kw : member.baseline_kw) peak = std::max(peak, std::abs(kw));
  for (const CalledDevice& device : member.devices) {
    for (const CalledDevice::Move& move : device.moves)
      peak = std::max(peak, std::abs(move.baseline_kw) + std::abs(move.change_kw));
  }
  return peak;
}

Series series_of(const Scene& scene, const Member& member, const meter::Site& meter) {
  const TimeGrid& grid = scene.days.grid;
  Series series{baseline::reference_kw(meter, grid), std::vector<double>(grid.size(), NAN)};
  const int first = std::max(0, scene.offset - scene.days.periods_in(Days(1)));
  baseline::resample(meter, meter::Role::net, meter::Quality::measured, grid.start_of(first), grid.step(),
                     std::span(series.measured).subspan(first));
  const double most_kw = believable_kw(scene.days, series.reference, planned_peak_kw(member));
  baseline::drop_beyond(most_kw, series.reference);
  baseline::drop_beyond(most_kw, std::span(series.measured).subspan(first));
  return series;
}

Series series_of(const Scene& scene, const Member& member, const Gauge& gauge) {
  Series series = series_of(scene, member, *gauge.meter);
  if (gauge.is_site) drop_dead_days(scene, member, series);
  for (const meter::Site* device : gauge.less) {
    const Series part = series_of(scene, member, *device);
    for (std::size_t period = 0; period < part.reference.size(); ++period) {
      series.reference[period] -= part.reference[period];
      series.measured[period] -= part.measured[period];
    }
  }
  return series;
}

/// The plan knows a device's baseline only where it moves it. Elsewhere its own meter is taken to show it.
std::vector<double> planned_baseline(const Scene& scene, const CalledDevice& device, const Series& series) {
  std::vector<double> kw = series.measured;
  for (const CalledDevice::Move& move : device.moves) kw[scene.offset + move.period] = move.baseline_kw;
  return kw;
}

/// On the scene's days.
std::vector<double> planned_baseline(const Scene& scene, const Member& member, const Gauge& gauge,
                                     const Series& series) {
  if (!gauge.is_site) return planned_baseline(scene, *gauge.devices.front(), series);
  std::vector<double> kw(series.measured.size(), NAN);
  std::copy(member.baseline_kw.begin(), member.baseline_kw.end(), kw.begin() + scene.offset);
  for (const CalledDevice& device : member.devices) {
    const meter::Site* own = scene.own_meter(device);
    if (own == nullptr) continue;
    const std::vector<double> part = planned_baseline(scene, device, series_of(scene, member, *own));
    for (std::size_t period = 0; period < kw.size(); ++period) kw[period] -= part[period];
  }
  return kw;
}

void add_placebo(Placebo& placebo, const Watched& watched, double baseline_kw, double metered_kw,
                 double hours) {
  const double above = (metered_kw - baseline_kw) * hours;
  if (watched.is_rebound()) {
    placebo.rebound -= watched.sign * above;
    return;
  }
  placebo.error -= above;
  placebo.use += std::abs(metered_kw) * hours;
  placebo.bought += watched.bought_sign * above;
  placebo.own += (watched.own ? watched.sign : 0) * above;
}

class Surveyor {
 public:
  Surveyor(const Scene& scene, const Member& member, std::span<const Method> methods)
      : scene_(scene),
        member_(member),
        methods_(methods),
        call_(call_of(scene, member)),
        left_out_(scene.event_days.of(member.site)),
        surveys_(methods.size(), {{call_.status, call_.periods}}) {
    std::fill(left_out_.begin() + scene.first_day, left_out_.end(), true);
  }

  std::vector<Survey> run() {
    if (call_.status == Status::measured) {
      for (Survey& each : surveys_) each.placebos.resize(trial_days);
      for (const Gauge& gauge : call_.gauges) {
        const Series series = series_of(scene_, member_, gauge);
        for (const Stretch& stretch : call_.stretches) survey_stretch(gauge, series, stretch);
        for (std::size_t m = 0; m < methods_.size(); ++m) {
          if (methods_[m] == Method::plan) follow_plan(gauge, series, surveys_[m]);
        }
      }
    }
    for (Survey& each : surveys_) add_up(each);
    return std::move(surveys_);
  }

 private:
  void note(Survey& survey, const Gauge& gauge, std::size_t place, double baseline_kw,
            double metered_kw) const {
    Watched& watched = survey.delivery.periods[place];
    watched.baseline_kw += baseline_kw;
    watched.metered_kw += metered_kw;
    if (watched.is_rebound()) return;
    Status& status = survey.delivery.status;
    if (std::isnan(metered_kw)) status = Status::missing_readings;
    if (std::isnan(baseline_kw) && status == Status::measured) status = Status::few_days;
    if (gauge.car_share.empty()) return;
    watched.car_requested_kw += gauge.car_share[place] * watched.sign * gauge.planned_kw[place];
    watched.car_delivered_kw += gauge.car_share[place] * watched.sign * (metered_kw - baseline_kw);
  }

  void survey_stretch(const Gauge& gauge, const Series& series, const Stretch& stretch) {
    const baseline::DayGrid& days = scene_.days;
    const baseline::Frame& frame = stretch.frame;
    const Sheet temperatures = sheet_of(days, frame, scene_.temperature_c, left_out_);
    const Sheet control = sheet_of(days, frame, scene_.control, left_out_);
    baseline::Evidence evidence{days, frame, sheet_of(days, frame, series.reference, left_out_), temperatures,
                                control};
    for (std::size_t column = 0; double& kw : evidence.kw[frame.day])
      kw = series.measured[frame.periods[column++]];

    const int newest = frame.day - scene_.first_lag;
    for (std::size_t m = 0; m < methods_.size(); ++m) {
      if (methods_[m] == Method::plan) continue;
      Survey& survey = surveys_[m];
      const auto [kw, basis] =
          predict(methods_[m], evidence, scene_.rules.baseline, {std::max(0, newest - trial_days + 1)});
      for (std::size_t column = frame.lead; column < frame.periods.size(); ++column)
        note(survey, gauge, stretch.first + column - frame.lead, kw[frame.day][column],
             evidence.kw[frame.day][column]);
      if (basis.lead_missing) survey.delivery.status = Status::missing_readings;
      Source& source = survey.delivery.sources.emplace_back(
          Source{gauge.is_site ? "" : gauge.meter->name, {}, basis.added_kw, basis.factor});
      for (const int day : basis.days) source.days.push_back(days.first_day + Days(day));

      for (int trial = 0; trial < trial_days; ++trial) {
        const int day = newest - trial;
        Placebo placebo = day < 0 ? no_placebo : survey.placebos[trial];
        for (std::size_t column = frame.lead; day >= 0 && column < frame.periods.size(); ++column)
          add_placebo(placebo, call_.periods[stretch.first + column - frame.lead], kw[day][column],
                      evidence.kw[day][column], days.grid.hours());
        survey.placebos[trial] = placebo;
      }
    }
  }

  /// Each trial lays the watched periods over two quiet hours before the event, as often as it takes.
  void follow_plan(const Gauge& gauge, const Series& series, Survey& survey) const {
    const std::vector<double> kw = planned_baseline(scene_, member_, gauge, series);
    for (std::size_t place = 0; place < call_.periods.size(); ++place) {
      const int period = scene_.offset + call_.periods[place].period;
      note(survey, gauge, place, kw[period], series.measured[period]);
    }
    survey.delivery.sources.push_back({gauge.is_site ? "" : gauge.meter->name});
    const std::vector<bool> moved = moved_periods(scene_, member_);
    const int length = scene_.days.periods_in(std::chrono::hours(2));
    for (int trial = 0; trial < trial_days; ++trial) {
      const int first = scene_.offset + scene_.span.first - (trial + 1) * length;
      Placebo& placebo = survey.placebos[trial];
      if (!gauge.is_site || first < scene_.offset ||
          std::count(moved.begin() + first, moved.begin() + first + length, true) > 0) {
        placebo = no_placebo;
        continue;
      }
      for (int n = 0; const Watched& watched : call_.periods) {
        const int period = first + n++ % length;
        add_placebo(placebo, watched, kw[period], series.measured[period], scene_.days.grid.hours());
      }
    }
  }

  void add_up(Survey& survey) const {
    MemberDelivery& delivery = survey.delivery;
    const double hours = scene_.event.grid.hours();
    double rebound = 0;
    for (const Watched& watched : delivery.periods) {
      if (watched.is_rebound()) rebound -= watched.delivered_kw() * hours;
      if (watched.own) delivery.requested_kwh += in_millionths(watched.requested_kw * hours);
      if (watched.own && delivery.measured())
        delivery.delivered_kwh += in_millionths(watched.delivered_kw() * hours);
    }
    if (!delivery.measured()) return;
    delivery.rebound_kwh = rebound;
    for (const Placebo& placebo : survey.placebos) {
      if (!std::isnan(placebo.own)) delivery.noise_kwh.push_back(static_cast<float>(placebo.own));
    }
  }

  const Scene& scene_;
  const Member& member_;
  std::span<const Method> methods_;
  Call call_;
  std::vector<bool> left_out_;
  std::vector<Survey> surveys_;
};

}  // namespace

std::vector<Survey> survey(const Scene& scene, const Member& member, std::span<const Method> methods) {
  return Surveyor(scene, member, methods).run();
}

}  // namespace flexor::settle
