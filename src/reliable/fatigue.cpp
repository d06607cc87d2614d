#include "reliable/fatigue.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace flexor::reliable {
namespace {

constexpr Days recent_days(30);

struct Occasion {
  Instant start;
  std::array<bool, 3> same{};  // day, week and month
  bool recent = false;
  /// How many events lie between it and ours.
  int later_events = 0;
};

Occasion occasion_of(Instant start, const Knowledge& knowledge) {
  using namespace std::chrono;
  const TimeZone& zone = knowledge.calendar.zone;
  const LocalDay day = day_of(zone.to_local(start)), today = day_of(zone.to_local(knowledge.start));
  const auto monday_of = [](LocalDay one) { return one - (weekday(one) - Monday); };
  const auto month_of = [](LocalDay one) { return year_month_day(one).year() / year_month_day(one).month(); };
  return {start,
          {day == today, monday_of(day) == monday_of(today), month_of(day) == month_of(today)},
          start < knowledge.start && start >= knowledge.start - recent_days};
}

/// By the event's id.
std::map<std::string_view, Occasion> occasions_in(const Knowledge& knowledge) {
  std::map<std::string_view, Occasion> occasions;
  for (const trust::History* history : {&knowledge.history, &knowledge.planned}) {
    std::vector<bool> seen(history->events.size());
    for (const trust::Result& result : history->results) {
      if (!seen[result.event])
        occasions.try_emplace(history->events[result.event], occasion_of(result.time, knowledge));
      seen[result.event] = true;
    }
  }
  std::vector<Occasion*> earlier;
  for (auto& [id, occasion] : occasions) {
    if (occasion.start < knowledge.start) earlier.push_back(&occasion);
  }
  std::ranges::stable_sort(earlier, std::greater(), &Occasion::start);
  for (int later = 0; Occasion * occasion : earlier) occasion->later_events = later++;
  return occasions;
}

}  // namespace

Records records_of(const portfolio::Portfolio& portfolio, const Knowledge& knowledge) {
  const std::map<std::string_view, Occasion> occasions = occasions_in(knowledge);
  Records records{
      std::vector(portfolio.sites.size(), Record{.passed_over = static_cast<int>(occasions.size())})};
  for (const auto& [id, occasion] : occasions) records.recent_events += occasion.recent ? 1 : 0;
  // A call that is both planned and settled counts once.
  std::set<std::pair<const Occasion*, Names::Index>> planned;
  for (const trust::History* history : {&knowledge.planned, &knowledge.history}) {
    std::vector<std::optional<Names::Index>> site_of;
    for (const std::string_view name : history->sites.all())
      site_of.push_back(portfolio.site_names.find(name));
    std::vector<const Occasion*> occasion_of_event(history->events.size());
    for (const trust::Result& result : history->results) {
      const Occasion*& occasion = occasion_of_event[result.event];
      if (occasion == nullptr) occasion = &occasions.at(history->events[result.event]);
      const std::optional<Names::Index> site = site_of[result.site];
      if (!site || planned.contains({occasion, *site})) continue;
      if (history == &knowledge.planned) planned.emplace(occasion, *site);
      Record& record = records.sites[*site];
      for (std::size_t span = 0; span < record.calls.size(); ++span)
        record.calls[span] += occasion->same[span] ? 1 : 0;
      record.recent += occasion->recent ? 1 : 0;
      if (occasion->start < knowledge.start)
        record.passed_over = std::min(record.passed_over, occasion->later_events);
    }
  }
  return records;
}

bool is_spent(const portfolio::Site& site, const Record& record) {
  return !std::ranges::equal(record.calls, site.max_calls, std::less());
}

}  // namespace flexor::reliable
