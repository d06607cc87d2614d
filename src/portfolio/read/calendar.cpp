#include "portfolio/read/calendar.hpp"

#include <algorithm>
#include <string>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/time_text.hpp"

namespace flexor::portfolio {
namespace {

constexpr Minutes one_day = Days(1);

bool falls_on(DayType days, LocalDay day) {
  return days == DayType::daily || (days == DayType::weekend) == is_weekend(day);
}

struct Window {
  DayType days = DayType::daily;
  Minutes first{0};
  Minutes last = one_day;

  bool holds(LocalTime start, Seconds length) const {
    const LocalDay today = day_of(start);
    const auto from = [&](LocalDay day) {
      return falls_on(days, day) && day + first <= start && start + length <= day + last;
    };
    return from(today) || from(today - Days(1));
  }
};

std::optional<Window> parse_window(std::string_view text) {
  Window window;
  text = trimmed(text);
  if (text.empty()) return std::nullopt;
  for (std::size_t n = 0; n < day_type_names.size(); ++n) {
    if (!text.starts_with(day_type_names[n])) continue;
    window.days = static_cast<DayType>(n);
    text = trimmed(text.substr(day_type_names[n].size()));
    if (text.empty()) return window;
    break;
  }
  // Word processors and spreadsheets turn a hyphen into a dash.
  for (const std::string_view dash : {"-", "–", "—"}) {
    const std::size_t at = text.find(dash);
    if (at == std::string_view::npos) continue;
    const auto first = io::parse_clock(trimmed(text.substr(0, at)));
    const auto last = io::parse_clock(trimmed(text.substr(at + dash.size())));
    if (!first || !last) return std::nullopt;
    return Window{window.days, *first, *last <= *first ? *last + one_day : *last};
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::vector<bool>> open_periods(std::string_view rule, const TimeGrid& grid) {
  std::vector<bool> open(grid.size(), rule.empty());
  if (rule.empty()) return open;
  const std::string text = io::plain_letters(rule);
  for (std::size_t from = 0; from <= text.size();) {
    const std::size_t to = std::min(text.find('|', from), text.size());
    const std::optional<Window> window = parse_window(std::string_view(text).substr(from, to - from));
    if (!window) return std::nullopt;
    for (int t = 0; t < grid.size(); ++t) open[t] = open[t] || window->holds(grid.local_time(t), grid.step());
    from = to + 1;
  }
  return open;
}

std::vector<Occasion<Instant>> recurrences(Occasion<Minutes> clock, DayType days, const TimeGrid& grid) {
  if (clock.earliest > clock.start) clock.earliest -= one_day;
  if (clock.end <= clock.start) clock.end += one_day;
  std::vector<Occasion<Instant>> result;
  const LocalDay last_day = day_of(grid.local_time(grid.size() - 1));
  for (LocalDay day = day_of(grid.local_time(0)) - Days(1); day <= last_day; day += Days(1)) {
    const auto at = [&](Minutes time) { return grid.zone().occurrence(day + time).first; };
    if (falls_on(days, day)) result.push_back({at(clock.earliest), at(clock.start), at(clock.end)});
  }
  return result;
}

}  // namespace flexor::portfolio
