#include "settle/output/wording.hpp"

#include <fmt/core.h>

namespace flexor::settle {
namespace {

using Texts = std::pair<std::string_view, std::string_view>;
constexpr std::array<Texts, status_names.size()> status_texts{{
    {"it is measured", ""},
    {"no meter has its name", "Name its meter as the plan names the site, or each of its called devices"},
    {"readings of the event are missing, estimated, zero all day or beyond belief",
     "Settle again with --previous once they are there"},
    {"its readings are too far apart to show what it was asked",
     "Give readings for each hour or less, in step with the clock"},
    {"the meter of a device that generates shows only use",
     "Give its readings as negative net use, or as a column of generation"},
    {"there are too few earlier days for its baseline",
     "Give more weeks of readings, or choose --baseline plan or meter-before"},
    {"the plan asks no change of energy of it", "There is nothing to measure"},
    {"it was paid before, and this plan does not call it", "See that this is the plan that ran"},
}};

}  // namespace

std::string_view reason_for(Status status) { return status_texts[static_cast<std::size_t>(status)].first; }
std::string_view remedy_for(Status status) { return status_texts[static_cast<std::size_t>(status)].second; }

std::string_view explanation_of(baseline::Method method) {
  constexpr std::array<std::string_view, baseline::method_names.size()> texts{
      "the mean of the same hours on the last like days without an event",
      "the mean of the same hours on recent like days, without the highest and the lowest",
      "the mean of the same hours on the highest of recent like days",
      "a fit of earlier use to the time of the week and, where it is given, the temperature",
      "the mean of the last like days, moved as the use of sites that were not called moved",
      "the use in the last undisturbed hour before the event",
      "the forecast that the plan was made on"};
  return texts[static_cast<std::size_t>(method)];
}

std::string_view explanation_of(Scheme scheme) {
  constexpr std::array<std::string_view, scheme_names.size()> texts{
      "the contract's price, for the share that is delivered",
      "one price for all, by tariff period",
      "better prices for the groups that deliver most",
      "the price of the group that a member is predicted to be in",
      "a price by trust rate and tariff period",
      "the highest contract price among members of the same trust rate",
      "cars by tariff period, and other devices as contracted"};
  return texts[static_cast<std::size_t>(scheme)];
}

std::string describe(const Line& line, const PayTerms& terms, Scheme scheme) {
  constexpr std::array<std::string_view, line_names.size()> texts{"As contracted",
                                                                  "Delivered",
                                                                  "Delivered by cars",
                                                                  "No charge for going the wrong way",
                                                                  "Above the cap",
                                                                  "Within the tolerance",
                                                                  "Penalty for what is missing",
                                                                  "To the share of the fixed pot",
                                                                  "Rounding",
                                                                  "As settled before"};
  std::string text(texts[static_cast<std::size_t>(line.kind)]);
  if (line.price.tariff >= 0) text += fmt::format(", {}", terms.tariffs[line.price.tariff].name);
  if (line.price.level > 0)
    text += fmt::format(", {} {}",
                        scheme == Scheme::cluster || scheme == Scheme::classified ? "group ranked" : "rate",
                        line.price.level);
  return text;
}

std::string fixed(double value, int decimals) {
  if (std::isnan(value)) return "–";
  const double unit = std::pow(10, decimals);
  return fmt::format("{:.{}f}", std::round(value * unit) / unit + 0.0, decimals);
}

std::string period_text(const Event& event, LocalDay day, int period) {
  const LocalTime time = event.grid.zone().to_local(event.grid.start_of(period));
  return to_text(time).substr(day_of(time) == day ? to_text(day).size() + 1 : 0);
}

std::string span_text(const Event& event) {
  const portfolio::Periods span = span_of(event);
  const LocalTime start = event.grid.local_time(span.first);
  return fmt::format("{} to {}", to_text(start), period_text(event, day_of(start), span.last));
}

}  // namespace flexor::settle
