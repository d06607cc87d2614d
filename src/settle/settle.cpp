#include "settle/settle.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::settle {
namespace {

void rate_members(const Event& event, const Calendar& calendar, const trust::RateRules& rules,
                  const trust::History& history, const trust::NewcomerRate& newcomer,
                  Settlement& settlement) {
  const trust::Rates rates(history, calendar, rules);
  const std::vector<double> nearness = nearness_of_zones(event);
  for (std::size_t n = 0; const Member& member : event.members) {
    const MemberDelivery& delivery = settlement.delivery.members[n++];
    trust::Parts parts =
        rates.parts(member.site, settlement.start, settlement.context, newcomer(member.site));
    parts.location = nearness[member.zone];
    RatePair pair{trust::weighted_rate(parts, rules.before), trust::unknown};
    if (delivery.measured()) {
      parts.response = trust::rate_of_share(
          from_millionths(delivery.delivered_kwh) / from_millionths(delivery.requested_kwh), rules);
      pair.after = trust::weighted_rate(parts, rules.after);
    }
    settlement.parts.push_back(parts);
    settlement.rates.push_back(pair);
  }
}

/// With no bills yet, but for those that stand from before: taking money back for want of readings would be a
/// guess too.
std::vector<Account> open_accounts(const Event& event, const Delivery& delivery, const Previous& previous) {
  std::vector<Account> accounts;
  Names called;
  for (std::size_t n = 0; const Member& member : event.members) {
    called.add(member.site);
    Account& account = accounts.emplace_back(Account{member.site, delivery.members[n++].status});
    const auto paid = previous.sites.find(member.site);
    if (paid == previous.sites.end()) continue;
    account.paid_before = paid->second.total;
    account.kept =
        account.status != Status::measured && account.status != Status::nothing_asked && paid->second.result;
    if (account.kept)
      account.bill = {{{.kind = Line::Kind::kept, .amount = account.paid_before}}, account.paid_before};
  }
  for (const auto& [site, paid] : previous.sites) {
    if (!called.find(site) && paid.total != Money())
      accounts.push_back({site, Status::not_called, {}, paid.total});
  }
  return accounts;
}

void record(const Event& event, const Settlement& settlement, trust::Result result, const Previous& previous,
            trust::History& history) {
  const auto known = history.events.find(event.id);
  const auto is_own = [&](const trust::Result& each) { return each.event == known; };
  const auto place =
      std::find_if(history.results.begin(), history.results.end(), is_own) - history.results.begin();
  std::erase_if(history.results, is_own);
  const auto others = std::ssize(history.results);
  for (std::size_t n = 0; n < event.members.size(); ++n) {
    const Account& account = settlement.accounts[n];
    result.requested_kwh = from_millionths(settlement.delivery.members[n].requested_kwh);
    result.delivered_kwh = from_millionths(settlement.delivery.members[n].delivered_kwh);
    if (account.status == Status::measured) history.add(event.id, account.site, result);
    if (account.kept)
      history.add(event.id, account.site, previous.sites.at(account.site).result.value_or(result));
  }
  // The rows go where the event's earlier ones were.
  std::rotate(history.results.begin() + place, history.results.begin() + others, history.results.end());
}

}  // namespace

trust::Result outline_of(const Event& event, const baseline::Weather& weather) {
  const TimeGrid& grid = event.grid;
  const portfolio::Periods span = span_of(event);
  double sum = 0, count = 0;
  for (int period = span.first; period < span.last; ++period) {
    const double degrees = weather.at(grid.start_of(period) + grid.step() / 2);
    if (std::isnan(degrees)) continue;
    sum += degrees;
    ++count;
  }
  const bool one_day = grid.day_index(span.first) == grid.day_index(span.last - 1);
  return {.time = grid.start_of(span.first),
          .temperature_c = count > 0 ? std::round(10 * sum / count) / 10 : trust::unknown,
          .until = one_day ? Instant() : grid.start_of(span.last)};
}

void refuse_paying_twice(const Event& event, const trust::History& history, const Previous* previous) {
  const auto known = history.events.find(event.id);
  for (const trust::Result& result : history.results) {
    if (result.event != known) continue;
    if (previous == nullptr) {
      throw InputError(
          {"--history"},
          fmt::format("the event {} is settled already, and would be paid twice", in_quotes(event.id)),
          "Give --previous with the folder of its latest settlement, to get the difference");
    }
    const auto paid = previous->sites.find(history.sites[result.site]);
    if (paid != previous->sites.end() && paid->second.result &&
        in_millionths(paid->second.result->delivered_kwh) == in_millionths(result.delivered_kwh))
      continue;
    throw InputError(
        {"--previous"},
        fmt::format(
            "this settlement and the history differ on what {} delivered, so one of them is out of date",
            in_quotes(history.sites[result.site])),
        "Give the event's latest settlement, and a history that has its results or none of this event");
  }
}

baseline::EarlierCalls calls_in(const trust::History& history, std::string_view except) {
  baseline::EarlierCalls calls;
  const auto left_out = history.events.find(except);
  for (const trust::Result& result : history.results) {
    if (result.event != left_out) calls.add(history.sites[result.site], {result.time, result.until});
  }
  return calls;
}

Settlement settle(const Event& event, const Observations& observations, const Terms& terms,
                  trust::History& history, const Past& past, const Progress& progress) {
  refuse_paying_twice(event, history, past.previous);
  const Previous none;
  const Previous& previous = past.previous != nullptr ? *past.previous : none;
  const trust::Result outline = outline_of(event, observations.weather);
  baseline::EarlierCalls earlier = calls_in(history, event.id);
  for (const trust::Result& call : past.planned.results)
    earlier.add(past.planned.sites[call.site], {call.time, call.until});
  Settlement settlement{
      .currency = {event.currency, terms.pay.decimals},
      .scheme = terms.pay.scheme,
      .start = outline.time,
      .context = trust::context_of(observations.calendar, outline.time, outline.temperature_c),
      .delivery = measure(event, observations, earlier, terms.measure, progress),
      .weights = terms.rate.after,
      .again = past.previous != nullptr};
  progress.show("Rating and paying", 0);
  // An earlier plan for the same request may have started sooner, and its rows must not rate this one.
  trust::History without = history;
  without.forget(event.id);
  rate_members(event, observations.calendar, terms.rate, without, past.newcomer, settlement);

  settlement.accounts = open_accounts(event, settlement.delivery, previous);
  Money kept;
  for (const Account& account : settlement.accounts) kept += account.bill.total;
  Payments payments = pay({event, settlement.delivery, settlement.rates}, terms.pay, kept);
  settlement.schemes = std::move(payments.schemes);
  for (std::size_t n = 0; Account & account : settlement.accounts) {
    if (account.status == Status::measured) account.bill = std::move(payments.bills[n]);
    settlement.total += account.bill.total;
    settlement.paid_before += account.paid_before;
    ++n;
  }
  record(event, settlement, outline, previous, history);
  return settlement;
}

}  // namespace flexor::settle
