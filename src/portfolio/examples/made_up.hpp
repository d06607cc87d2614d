#pragma once

// What the examples share: made-up days, and the writing of their files.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/random.hpp"
#include "core/time_grid.hpp"
#include "io/csv_text.hpp"
#include "portfolio/examples/examples.hpp"

namespace flexor::portfolio {

/// Series in quarter hours, from a local midnight, for a length of time on the wall clock.
class MadeUpDays {
 public:
  MadeUpDays(std::string_view zone, LocalDay first, Minutes length);

  /// To three decimals, or as given.
  void add(std::string name, const std::function<double(double)>& value_at_hour);
  void add_exactly(std::string name, const std::function<double(double)>& value_at_hour);
  /// A heater that cycles, from 0 to 1, most in the morning and the evening.
  void add_heater(std::string name, Random& random);
  /// A home's other use in kW.
  void add_home(std::string name, Random& random);
  /// A roof's output, from 0 to 1.
  void add_sun(std::string name, Random& random);
  /// Between `low` at night and `high` in the evening.
  void add_price(std::string name, double low, double high);

  /// Adds kW to the latest series: always, or in some hours of the last day.
  void change_last(double kw);
  void change_last_day(double kw, double from_hour, double to_hour);

  /// On the first day, as a request gives it.
  std::string at(double hour) const;
  ExampleFile series() const;
  ExampleFile settings(std::string_view currency, int lookahead_hours) const;

 private:
  TimeGrid grid_;
  std::vector<std::string> names_;
  std::vector<std::vector<double>> columns_;
};

/// `HH:MM`, on whatever day the hour falls.
std::string clock_at(double hour);
/// To three decimals.
double tidy(double value);

}  // namespace flexor::portfolio
