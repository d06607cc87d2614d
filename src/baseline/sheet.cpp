#include "baseline/sheet.hpp"

#include <algorithm>

namespace flexor::baseline {

Frame Frame::whole_day(const DayGrid& days, int day) {
  Frame frame{day};
  for (int period = days.days[day].first_period; period < days.end_of(day); ++period) {
    frame.event.push_back(frame.periods.size());
    frame.periods.push_back(period);
  }
  return frame;
}

Sheet sheet_of(const DayGrid& days, const Frame& frame, std::span<const double> values,
               const std::vector<bool>& left_out) {
  if (values.empty()) return {};
  Sheet sheet(frame.day + 1, frame.periods.size());
  std::vector<int> first_periods(days.size());  // -1 for a day that is no reference
  for (int day = 0; day < days.size(); ++day)
    first_periods[day] = days.days[day].steady && !left_out[day] ? days.days[day].first_period : -1;
  for (std::size_t column = 0; column < frame.periods.size(); ++column) {
    const int period = frame.periods[column];
    const LocalTime time = days.grid.local_time(period);
    const int slot = days.periods_in(time - day_of(time));
    const int days_later = days.grid.day_index(period) - frame.day;
    for (int row = std::max(0, -days_later); row < frame.day; ++row) {
      const int first = first_periods[row + days_later];
      if (first >= 0) sheet[row][column] = values[first + slot];
    }
    sheet[frame.day][column] = values[period];
  }
  return sheet;
}

}  // namespace flexor::baseline
