#include "settle/output/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "baseline/score_report.hpp"
#include "core/text.hpp"
#include "settle/output/wording.hpp"

namespace flexor::settle {
namespace {

using page::Paragraph;
using Style = page::Trace::Style;

constexpr std::size_t most_members = 20;

page::Figure total_figure(std::string label, const Total& total) {
  if (total.members == 0) return {std::move(label), "–", "not measured"};
  const std::string planned = fixed(total.planned_kwh, 2) + " planned";
  return {std::move(label), fixed(total.kwh, 2) + " kWh",
          std::isnan(total.margin_kwh) ? planned
                                       : fmt::format("{} to {}; {}", fixed(total.kwh - total.margin_kwh, 2),
                                                     fixed(total.kwh + total.margin_kwh, 2), planned)};
}

page::Section delivery_section(const Event& event, const Settlement& settlement) {
  struct Sums {
    double baseline = 0;
    double metered = 0;
    double planned = 0;
  };
  const Delivery& delivery = settlement.delivery;
  std::map<int, Sums> by_period;
  for (const MemberDelivery& member : delivery.members) {
    for (const Watched& watched : member.periods) {
      if (!member.measured() || std::isnan(watched.delivered_kw())) continue;
      Sums& sums = by_period[watched.period];
      sums = {sums.baseline + watched.baseline_kw, sums.metered + watched.metered_kw,
              sums.planned + watched.sign * watched.requested_kw};
    }
  }
  page::Chart use{"Net use of the members that are watched in each period",
                  "kW",
                  {},
                  {{"Baseline", Style::dashed_steps, page::faint}, {"Metered", Style::steps, page::ink}}};
  page::Chart change{"Change from the baseline, in the event and its rebound",
                     "kW",
                     {},
                     {{"Planned", Style::steps, page::ink}, {"Measured", Style::bars, 0}}};
  const LocalDay day = day_of(event.grid.zone().to_local(settlement.start));
  for (int last = -1; const auto& [period, sums] : by_period) {
    const auto add = [&](std::string label, Sums values) {
      use.labels.push_back(std::move(label));
      use.traces[0].values.push_back(values.baseline);
      use.traces[1].values.push_back(values.metered);
      change.traces[0].values.push_back(values.planned);
      change.traces[1].values.push_back(values.metered - values.baseline);
    };
    if (last >= 0 && period > last + 1) add("…", {NAN, NAN, NAN});
    add(period_text(event, day, period), sums);
    last = period;
  }
  change.labels = use.labels;
  std::string text = fmt::format("Summed over the request's zones and periods, {} kWh of it was not met.",
                                 fixed(delivery.shortfall_kwh, 2));
  if (!std::isnan(delivery.delivered.margin_kwh)) {
    text += fmt::format(
        " The intervals are meant to hold the truth 95 times in 100. They follow from what the same baseline "
        "gave {} without an event.",
        delivery.method == baseline::Method::plan
            ? "in " + counted(delivery.delivered.trials, "stretch", "stretches") + " of two hours"
            : "on " + counted(delivery.delivered.trials, "day"));
  }
  return {"Delivery", {Paragraph{text}, std::move(change), std::move(use)}};
}

page::Section baseline_section(const Delivery& delivery) {
  page::Table table =
      baseline::score_table("Errors without an event, as shares of the use in the event's hours");
  table.headings.insert(table.headings.end(),
                        {{"Tried on", true}, {"Members", true}, {"Would give, kWh", true}});
  for (const Delivery::Candidate& each : delivery.candidates) {
    const baseline::Method method = each.score.method;
    std::vector<std::string>& row = table.rows.emplace_back(baseline::score_cells(
        fmt::format("{}{}", name_of(method), method == delivery.method ? " (used)" : ""), each.score));
    const bool by_hours = method == baseline::Method::plan;
    row.push_back(each.score.tested()
                      ? counted(each.score.trials * (by_hours ? 2 : 1), by_hours ? "hour" : "day")
                      : "–");
    row.push_back(readable_count(each.members));
    row.push_back(fixed(each.members > 0 ? each.delivered_kwh : NAN, 2));
  }
  return {"Baselines",
          {Paragraph{fmt::format("The baseline is {}. A positive bias makes a cut look larger than it is.",
                                 explanation_of(delivery.method))},
           std::move(table),
           Paragraph{fmt::format("The plan's forecast is tried on the hours before the event, and so is not "
                                 "comparable with the rest. The regression has {}. The control group has {}.",
                                 delivery.with_weather ? "temperatures" : "no temperatures",
                                 counted(delivery.control_sites, "site"))}}};
}

page::Section scheme_section(const Settlement& settlement) {
  const Currency& currency = settlement.currency;
  page::Table table{"What each scheme would cost, and how evenly it pays",
                    {{"Scheme"},
                     {"Total", true},
                     {"For noise", true},
                     {"Lowest per kWh", true},
                     {"Highest per kWh", true},
                     {"Gini of prices", true},
                     {"Gini of amounts", true}}};
  page::List notes;
  for (const SchemeCost& cost : settlement.schemes) {
    table.rows.push_back(
        {fmt::format("{}{}", name_of(cost.scheme), cost.scheme == settlement.scheme ? " (used)" : ""),
         cost.lacking.empty() ? currency.text(cost.total) : "–",
         cost.noise ? currency.text(*cost.noise) : "–", fixed(cost.lowest_price, 4),
         fixed(cost.highest_price, 4), fixed(cost.price_gini, 3), fixed(cost.amount_gini, 3)});
    notes.items.push_back(fmt::format("{}: {}.{}", name_of(cost.scheme), explanation_of(cost.scheme),
                                      cost.lacking.empty() ? "" : " It needs " + cost.lacking + "."));
  }
  Millionths paid = 0, forgiven = 0;
  for (const MemberDelivery& member : settlement.delivery.members)
    (member.delivered_kwh > 0 ? paid : forgiven) += std::abs(member.delivered_kwh);
  std::string text = "No baseline is exact, and only deviations in the right direction are paid.";
  const SchemeCost& used = settlement.schemes[static_cast<std::size_t>(settlement.scheme)];
  if (used.noise && used.total.units > 0) {
    text += fmt::format(
        " On a day without an event, that noise would earn the same members {}: {} of this total.",
        currency.text(*used.noise),
        percent(static_cast<double>(used.noise->units) / static_cast<double>(used.total.units)));
  }
  text += fmt::format(
      " In this event {} kWh went the right way, and {} kWh the wrong way. A Gini index is 0 where all get "
      "the same.",
      fixed(from_millionths(paid), 2), fixed(from_millionths(forgiven), 2));
  return {"Payment", {std::move(table), Paragraph{text}, std::move(notes)}};
}

page::Section member_section(const Settlement& settlement) {
  page::Chart chart{"Measured members by trust rate",
                    "members",
                    {"1", "2", "3", "4", "5"},
                    {{"After the event", Style::bars, 0, std::vector<double>(5)},
                     {"Before it", Style::steps, page::ink, std::vector<double>(5)}}};
  std::vector<std::size_t> order;
  for (std::size_t n = 0; n < settlement.rates.size(); ++n) {
    if (!settlement.delivery.members[n].measured()) continue;
    order.push_back(n);
    ++chart.traces[0].values[trust::rate_group(settlement.rates[n].after) - 1];
    ++chart.traces[1].values[trust::rate_group(settlement.rates[n].before) - 1];
  }
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return settlement.accounts[a].bill.total.units > settlement.accounts[b].bill.total.units;
  });
  page::Table table{
      order.size() > most_members ? "The largest amounts; payments.csv has all" : "Amounts",
      {{"Site"}, {"Asked, kWh", true}, {"Delivered, kWh", true}, {"Rate", true}, {"Total", true}}};
  order.resize(std::min(order.size(), most_members));
  for (const std::size_t n : order) {
    const MemberDelivery& member = settlement.delivery.members[n];
    table.rows.push_back(
        {printable(shortened(settlement.accounts[n].site, 60)),
         fixed(from_millionths(member.requested_kwh), 2), fixed(from_millionths(member.delivered_kwh), 2),
         fixed(settlement.rates[n].after, 2), settlement.currency.text(settlement.accounts[n].bill.total)});
  }
  return {"Members", {std::move(chart), std::move(table)}};
}

}  // namespace

page::Page report_of(const Event& event, const Settlement& settlement) {
  const Delivery& delivery = settlement.delivery;
  const std::size_t flagged = event.members.size() - delivery.delivered.members;
  page::Page page{"Settlement of " + span_text(event),
                  fmt::format("The event {}. Times are in {}.", event.id, event.grid.zone().name()),
                  {total_figure("Delivered", delivery.delivered),
                   total_figure("Rebound", delivery.rebound),
                   {settlement.again ? "Due now" : "To pay", settlement.currency.text(settlement.due()),
                    settlement.again ? "of " + settlement.currency.text(settlement.total) + " in all"
                                     : fmt::format("by the scheme {}", name_of(settlement.scheme))},
                   {"Measured",
                    fmt::format("{} of {}", readable_count(delivery.delivered.members),
                                readable_count(event.members.size())),
                    flagged > 0 ? readable_count(flagged) + " flagged; see the warnings" : "none flagged",
                    flagged > 0 ? page::Tone::bad : page::Tone::good}}};
  if (delivery.delivered.members == 0) {
    page.sections = {baseline_section(delivery)};
  } else {
    page.sections = {delivery_section(event, settlement), baseline_section(delivery),
                     scheme_section(settlement), member_section(settlement)};
  }
  return page;
}

}  // namespace flexor::settle
