#include "plan/output/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"

namespace flexor::plan {
namespace {

std::string clock_of(LocalTime time) { return to_text(time).substr(to_text(day_of(time)).size() + 1); }

}  // namespace

std::string money(const portfolio::Portfolio& portfolio, double amount) {
  return std::string(trimmed(fmt::format("{} {}", readable(amount), portfolio.settings.currency)));
}

std::string from_when(const TimeGrid& grid, std::span<const portfolio::Ask> asks) {
  const auto cut = [&](const portfolio::Ask& ask) { return ask.start < grid.start_of(0); };
  return std::any_of(asks.begin(), asks.end(), cut) ? fmt::format(" from {} on", period_label(grid, 0)) : "";
}

std::string gap_text(double share) {
  return fmt::format("{:.2f} %", std::ceil(share * 1e4 - 1e-6) / 100 + 0.0);
}

std::string short_name(std::string_view name) { return printable(shortened(name, 60)); }

std::string zone_name(const portfolio::Portfolio& portfolio, portfolio::ZoneIndex zone) {
  return zone == portfolio::everywhere ? "All sites" : short_name(portfolio.zones.names[zone]);
}

std::string period_label(const TimeGrid& grid, int period) {
  const LocalTime time = grid.zone().to_local(grid.start_of(period));
  const int days = grid.day_index(grid.size() - 1) + 1;
  if (days == 1) return period == grid.size() && time == day_of(time) ? "24:00" : clock_of(time);
  const char* weekday = std::array{
      "Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"}[std::chrono::weekday(day_of(time)).c_encoding()];
  return days < 7 ? fmt::format("{} {}", weekday, clock_of(time)) : to_text(time).substr(5);
}

std::string span_text(const TimeZone& zone, Instant start, Instant end) {
  const LocalTime from = zone.to_local(start);
  const LocalTime to = zone.to_local(end);
  if (to == day_of(from) + Days(1)) return fmt::format("{} to 24:00", to_text(from));
  return fmt::format("{} to {}", to_text(from), day_of(from) == day_of(to) ? clock_of(to) : to_text(to));
}

std::string span_text(const TimeGrid& grid, portfolio::Periods periods) {
  return span_text(grid.zone(), grid.start_of(periods.first), grid.start_of(periods.last));
}

}  // namespace flexor::plan
