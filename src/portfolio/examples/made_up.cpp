#include "portfolio/examples/made_up.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"

namespace flexor::portfolio {
namespace {

/// 1 at an hour, falling off to either side.
double near(double hour, double centre, double width) {
  return 1 / (1 + std::pow((hour - centre) / width, 4));
}

}  // namespace

std::string clock_at(double hour) {
  const auto minutes = std::lround(hour * 60) % 1440;
  return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
}

double tidy(double value) { return rounded(value, 3); }

MadeUpDays::MadeUpDays(std::string_view zone, LocalDay first, Minutes length) {
  const TimeZone clock = TimeZone::find(zone).value();
  const Minutes step(15);
  const Instant start = clock.start_of(first);
  grid_ =
      TimeGrid(clock, start, step, static_cast<int>((clock.occurrence(first + length).first - start) / step));
}

void MadeUpDays::add(std::string name, const std::function<double(double)>& value_at_hour) {
  add_exactly(std::move(name), [&](double hour) { return tidy(value_at_hour(hour)); });
}

void MadeUpDays::add_exactly(std::string name, const std::function<double(double)>& value_at_hour) {
  names_.push_back(std::move(name));
  std::vector<double>& column = columns_.emplace_back();
  for (int t = 0; t < grid_.size(); ++t) {
    const LocalTime time = grid_.local_time(t);
    column.push_back(value_at_hour(static_cast<double>((time - day_of(time)).count()) / 3600));
  }
}

void MadeUpDays::add_heater(std::string name, Random& random) {
  const double morning = random.normal(7.5, 0.7);
  const double evening = random.normal(18.5, 1);
  double warmth = random.between(0, 1);
  bool on = false;
  add(std::move(name), [&](double hour) {
    const double need = 0.2 + 0.5 * near(hour, morning, 1.8) + 0.55 * near(hour, evening, 2.6);
    on = warmth < 0 || (on && warmth < 1);
    warmth += 0.6 * ((on ? 1 : 0) - need);
    return on ? random.between(0.85, 1) : 0;
  });
}

void MadeUpDays::add_home(std::string name, Random& random) {
  const double size = random.between(0.6, 1.4);
  add(std::move(name), [&](double hour) {
    return size * (0.2 + 0.3 * near(hour, 7.5, 1.2) + 0.6 * near(hour, 19, 2.5)) * random.between(0.8, 1.2);
  });
}

void MadeUpDays::add_sun(std::string name, Random& random) {
  const double noon = random.normal(13.3, 0.5);
  add(std::move(name), [&](double hour) {
    return std::pow(std::max(0.0, 1 - std::pow((hour - noon) / 7, 2)), 2) * random.between(0.8, 0.9);
  });
}

void MadeUpDays::add_price(std::string name, double low, double high) {
  add(std::move(name), [&](double hour) {
    return low + (high - low) * std::max(0.6 * near(std::floor(hour), 8, 1.5), near(std::floor(hour), 18, 2));
  });
}

void MadeUpDays::change_last(double kw) {
  for (double& value : columns_.back()) value = tidy(value + kw);
}

void MadeUpDays::change_last_day(double kw, double from_hour, double to_hour) {
  const LocalDay last = day_of(grid_.local_time(grid_.size() - 1));
  for (int t = 0; double& value : columns_.back()) {
    const double hour = static_cast<double>((grid_.local_time(t++) - last).count()) / 3600;
    if (hour >= from_hour && hour < to_hour) value = tidy(value + kw);
  }
}

std::string MadeUpDays::at(double hour) const {
  return fmt::format("{} {}", to_text(day_of(grid_.local_time(0))), clock_at(hour));
}

ExampleFile MadeUpDays::series() const {
  io::CsvText csv;
  csv.word("time");
  for (const std::string& name : names_) csv.word(name);
  csv.end_row();
  for (int t = 0; t < grid_.size(); ++t) {
    csv.word(grid_.zone().format(grid_.start_of(t)));
    for (const std::vector<double>& column : columns_) csv.number(column[t]);
    csv.end_row();
  }
  return {"series.csv", csv.str()};
}

ExampleFile MadeUpDays::settings(std::string_view currency, int lookahead_hours) const {
  return {"portfolio.toml",
          fmt::format("timezone = \"{}\"\ncurrency = \"{}\"\nstep_minutes = 15\nlookahead_hours = {}\n",
                      grid_.zone().name(), currency, lookahead_hours)};
}

}  // namespace flexor::portfolio
