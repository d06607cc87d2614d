#include "settle/output/summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "baseline/score_report.hpp"
#include "core/text.hpp"
#include "settle/output/wording.hpp"

namespace flexor::settle {
namespace {

void add_total(page::Summary& summary, const std::string& name, const Total& total) {
  if (total.members == 0) return;
  summary.add(name + "_kwh", total.kwh);
  if (!std::isnan(total.margin_kwh))
    summary.add(name + "_low_kwh", total.kwh - total.margin_kwh)
        .add(name + "_high_kwh", total.kwh + total.margin_kwh);
}

std::string interval_text(const Total& total) {
  const std::string kwh = fixed(total.kwh, 2) + " kWh";
  return std::isnan(total.margin_kwh)
             ? kwh
             : fmt::format("{} ({} to {})", kwh, fixed(total.kwh - total.margin_kwh, 2),
                           fixed(total.kwh + total.margin_kwh, 2));
}

}  // namespace

page::Summary summary_of(const Event& event, const Settlement& settlement) {
  const Delivery& delivery = settlement.delivery;
  const Currency& currency = settlement.currency;
  std::vector<page::Summary> baselines;
  for (const Delivery::Candidate& each : delivery.candidates) {
    baselines.push_back(
        baseline::summary_of(each.score).add("trials", each.score.trials).add("members", each.members));
    if (each.members > 0) baselines.back().add("delivered_kwh", each.delivered_kwh);
  }
  const auto kept = std::count_if(settlement.accounts.begin(), settlement.accounts.end(),
                                  [](const Account& each) { return each.kept; });
  page::Summary summary;
  summary.add("format", std::size_t{1})
      .add("event", event.id)
      .add("start", event.grid.zone().format(settlement.start))
      .add("baseline", std::string(name_of(delivery.method)))
      .add("baseline_asked", delivery.chosen ? "auto" : std::string(name_of(delivery.method)))
      .add("scheme", std::string(name_of(settlement.scheme)))
      .add("currency", currency.name)
      .add("decimals", static_cast<std::size_t>(currency.decimals))
      .add("amount", currency.digits(settlement.due()))
      .add("total", currency.digits(settlement.total))
      .add("paid_before", currency.digits(settlement.paid_before));
  if (const auto noise = settlement.schemes[static_cast<std::size_t>(settlement.scheme)].noise)
    summary.add("noise", currency.digits(*noise));
  summary.add("accounts", settlement.accounts.size())
      .add("measured", delivery.delivered.members)
      .add("flagged", event.members.size() - delivery.delivered.members)
      .add("rated", delivery.delivered.members + static_cast<std::size_t>(kept))
      .add("planned_kwh", delivery.delivered.planned_kwh);
  add_total(summary, "delivered", delivery.delivered);
  add_total(summary, "rebound", delivery.rebound);
  if (delivery.delivered.members > 0) summary.add("shortfall_kwh", delivery.shortfall_kwh);
  return summary.add("baselines", baselines);
}

std::vector<std::string> lines_of(const Settlement& settlement) {
  const Delivery& delivery = settlement.delivery;
  const Currency& currency = settlement.currency;
  std::vector<std::string> lines{
      fmt::format("Measured {} of {}, by the baseline {}.", readable_count(delivery.delivered.members),
                  counted(delivery.members.size(), "member"), name_of(delivery.method))};
  if (delivery.delivered.members > 0) {
    lines.push_back(fmt::format(
        "They delivered {} of {} kWh planned{}.", interval_text(delivery.delivered),
        fixed(delivery.delivered.planned_kwh, 2),
        delivery.rebound.members > 0 ? ", with a rebound of " + interval_text(delivery.rebound) : ""));
  }
  lines.push_back(
      fmt::format("The scheme {} pays {}.", name_of(settlement.scheme), currency.text(settlement.total)));
  if (settlement.again)
    lines.push_back(fmt::format("{} was paid before, so {} is due now.",
                                currency.text(settlement.paid_before), currency.text(settlement.due())));
  return lines;
}

void warn_of(const Settlement& settlement, Diagnostics& diagnostics) {
  for (std::size_t index = 1; index < status_names.size(); ++index) {
    const auto status = static_cast<Status>(index);
    std::vector<std::string> names;
    for (const Account& account : settlement.accounts) {
      if (account.status == status) names.push_back(account.site);
    }
    if (names.empty()) continue;
    diagnostics.warn({},
                     fmt::format("{} {} flagged {}: {}", listed(names, 5), names.size() == 1 ? "is" : "are",
                                 name_of(status), reason_for(status)),
                     std::string(remedy_for(status)));
  }
  const double plan_bias = settlement.delivery.candidates.back().score.bias;
  if (settlement.delivery.method == baseline::Method::plan && std::abs(plan_bias) > 0.2) {
    diagnostics.warn(
        {"--baseline"},
        fmt::format("the plan's forecast is off by {} in the hours before the event", percent(plan_bias)),
        "See that sites.csv gave each site's whole load, or choose another baseline");
  }
  const Total& delivered = settlement.delivery.delivered;
  if (delivered.members > 0 && std::isnan(delivered.margin_kwh))
    diagnostics.warn({}, "the baseline could not be tested, so the delivery has no interval",
                     "Give readings of three weeks or more before the event");
}

void warn_of_overlap(const Event& event, const Settlement& settlement, const trust::History& history,
                     Diagnostics& diagnostics) {
  const auto own = history.events.find(event.id);
  std::vector<bool> paid(history.sites.size());
  for (const trust::Result& result : history.results) {
    if (result.event == own) paid[result.site] = true;
  }
  for (const trust::Result& result : history.results) {
    if (result.event == own || result.time != settlement.start || !paid[result.site]) continue;
    return diagnostics.warn(
        {"--history"},
        fmt::format("{} is also in the event {}, which started at the same time, so it may be paid twice",
                    in_quotes(history.sites[result.site]), in_quotes(history.events[result.event])),
        "A changed request is a new event: settle only the plan that ran");
  }
}

}  // namespace flexor::settle
