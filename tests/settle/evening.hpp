#pragma once

#include "settle/settle.hpp"
#include "support/readings.hpp"

namespace flexor::test {

/// An event in quarter hours that asks for less from 18:00 to 19:00, to be filled in by a test.
struct Evening {
  using Use = std::function<double(Moment)>;
  static constexpr LocalDay wednesday = std::chrono::local_days(std::chrono::year(2026) / 6 / 17);

  explicit Evening(LocalDay on = wednesday, double from = 18, double to = 19, int sign = -1,
                   const TimeZone& zone = amsterdam())
      : day(on), calendar{zone}, event{to_text(on), "EUR", {zone, zone.start_of(on), Minutes(15), 96}} {
    for (int period = static_cast<int>(4 * from); period < 4 * to; ++period)
      event.needs.push_back({portfolio::everywhere, period, sign, 1});
    terms.measure.method = baseline::Method::ten_of_ten;
  }

  /// Plans a change for a device of the site, which is the last member or a new one.
  settle::CalledDevice& call(const std::string& site, const std::string& id, double change_kw,
                             double cost = 1, double from = 18, double to = 19) {
    if (event.members.empty() || event.members.back().site != site)
      event.members.push_back({site, portfolio::everywhere, std::vector(96, 10.0)});
    settle::CalledDevice& device =
        event.members.back().devices.emplace_back(settle::CalledDevice{id, false, in_millionths(cost)});
    for (int period = static_cast<int>(4 * from); period < 4 * to; ++period)
      device.moves.push_back({period, 3, change_kw});
    return device;
  }

  /// A meter that shows `usual`, plus `change` by the hour on the event's day.
  meter::Site& meter(const std::string& name, const std::function<double(double)>& change, double usual = 10,
                     int days = 21, int minutes = 15) {
    const Use use = [&](Moment at) { return usual + (at.day == day ? change(at.hour) : 0); };
    return readings.sites.emplace_back(
        meter_of(name, day - Days(days), day, Minutes(minutes), use, calendar.zone));
  }
  static std::function<double(double)> by(double kw, double from = 18, double to = 19) {
    return [=](double hour) { return hour >= from && hour < to ? kw : 0; };
  }

  /// A member that is asked to cut, and cuts.
  void member(const std::string& site, double asked_kw, double cut_kw, double cost = 1) {
    call(site, site + " heater", -asked_kw, cost);
    meter(site, by(-cut_kw));
  }

  settle::Settlement run(const settle::Previous* previous = nullptr) {
    return settle::settle(event, {readings, calendar, weather, devices}, terms, history, {previous});
  }
  /// Leaves no trace in the history.
  settle::Settlement trial() {
    trust::History scratch = history;
    return settle::settle(event, {readings, calendar, weather, devices}, terms, scratch);
  }

  LocalDay day;
  Calendar calendar;
  settle::Event event;
  meter::Readings readings;
  baseline::Weather weather;
  Names devices;
  settle::Terms terms;
  trust::History history;
};

inline std::vector<std::int64_t> units_due(const settle::Settlement& settlement) {
  std::vector<std::int64_t> units;
  for (const settle::Account& account : settlement.accounts) units.push_back(account.due().units);
  return units;
}

}  // namespace flexor::test
