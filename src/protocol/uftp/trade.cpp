#include "protocol/uftp/trade.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace flexor::protocol::uftp {
namespace {

using portfolio::Ask;
using portfolio::Need;

constexpr double watts_per_kw = 1000;

void add_if(Reasons& reasons, bool applies, std::string_view reason) {
  if (applies) reasons.emplace_back(reason);
}

/// The element that speaks of each ISP.
template <class Element>
std::map<int, const Element*> by_isp(const std::vector<Element>& elements, const TimeGrid& isps,
                                     Reasons& reasons) {
  std::map<int, const Element*> found;
  for (const Element& element : elements) {
    const std::int64_t last = element.isps.start + element.isps.count - 1;
    if (last > isps.size()) {
      reasons.emplace_back("ISPs out of bounds");
      break;
    }
    const std::size_t before = found.size();
    for (auto isp = static_cast<int>(element.isps.start); isp <= last; ++isp) found.emplace(isp, &element);
    if (static_cast<std::int64_t>(found.size() - before) < element.isps.count) {
      reasons.emplace_back("ISP conflict");
      break;
    }
  }
  return found;
}

std::map<int, const FlexRequest::Range*> ranges_after(const FlexRequest& request, const TimeGrid& isps,
                                                      Instant after) {
  Reasons none;
  auto ranges = by_isp(request.ranges, isps, none);
  std::erase_if(ranges, [&](const auto& entry) { return isps.start_of(entry.first - 1) <= after; });
  return ranges;
}

/// A zone of another name will do where the day starts and ends at the same moments.
Reasons check_subject(const Subject& subject, const Market& market, Instant now) {
  Reasons reasons;
  add_if(reasons, subject.isp != market.isp, "ISP duration rejected");
  const auto zone = TimeZone::find(subject.time_zone);
  const auto agrees = [&](LocalDay day) { return zone && zone->start_of(day) == market.zone.start_of(day); };
  add_if(reasons, !agrees(subject.day) || !agrees(subject.day + Days(1)), "TimeZone rejected");
  const bool unknown_clock =
      std::chrono::year_month_day(subject.day).year() > std::chrono::year(TimeZone::last_known_year);
  add_if(reasons, subject.day < market.day_at(now) || unknown_clock, "Period out of bounds");
  return reasons;
}

/// Visits each period of a grid that shares time with an ISP, with its share of the ISP. False where the grid
/// does not cover it.
template <class Visit>
bool each_period_in(int isp, const TimeGrid& isps, const TimeGrid& grid, Visit visit) {
  const Instant start = isps.start_of(isp - 1), end = isps.start_of(isp);
  if (start < grid.start_of(0) || end > grid.end()) return false;
  for (int t = grid.round_down(start); t < grid.round_up(end); ++t) {
    const Seconds shared = std::min(end, grid.start_of(t + 1)) - std::max(start, grid.start_of(t));
    visit(t, static_cast<double>(shared.count()) / static_cast<double>(isps.step().count()));
  }
  return true;
}

/// Sizes, summed over ISPs.
struct Delivery {
  Watts ordered = 0;
  Watts delivered = 0;
  Watts deficiency = 0;
};

/// More than was ordered earns nothing, and a change the wrong way adds to the deficiency.
Delivery delivery_of(Watts ordered, Watts change) {
  const Watts size = std::abs(ordered), helpful = ordered < 0 ? -change : change;
  return {size, std::clamp<Watts>(helpful, 0, size), std::max<Watts>(size - helpful, 0)};
}

Delivery delivery_of(const Profile& ordered, const Profile& change) {
  Delivery sum;
  for (const auto& [isp, watts] : ordered) {
    const Delivery one = delivery_of(watts, change.at(isp));
    sum = {sum.ordered + one.ordered, sum.delivered + one.delivered, sum.deficiency + one.deficiency};
  }
  return sum;
}

/// Compares an item's ISPs with the order and the prognosis, and gives the change that it states.
Profile stated_change(const FlexSettlement::Item& item, const Sale& sale, const TimeGrid& isps,
                      Reasons& reasons) {
  const auto lines = by_isp(item.lines, isps, reasons);
  Profile change;
  for (const auto& [isp, line] : lines) {
    const auto sold = sale.offer.watts.find(isp);
    const Watts ordered = sold == sale.offer.watts.end() ? 0 : sold->second;
    add_if(reasons, line->ordered != ordered, "Power mismatch");
    if (ordered == 0) continue;
    const auto baseline = sale.baseline.find(isp);
    add_if(reasons, baseline != sale.baseline.end() && baseline->second != line->baseline,
           "BaselinePower is not that of the D-Prognosis");
    change[isp] = line->actual - line->baseline;
    // The specification gives these two no sign.
    const Delivery follows = delivery_of(ordered, change[isp]);
    add_if(reasons,
           std::abs(std::abs(line->delivered) - follows.delivered) > 1 ||
               std::abs(std::abs(line->deficiency) - follows.deficiency) > 1,
           "DeliveredFlexPower or PowerDeficiency does not follow from ActualPower");
  }
  add_if(reasons, change.size() != sale.offer.watts.size(), "ISP mismatch");
  return change;
}

/// Measurements may differ a little. What is paid for the operator's own measurement may not.
Reasons disputes_of(const FlexSettlement::Item& item, const Sale& sale, const Market& market,
                    const SettlementTerms& terms) {
  constexpr std::int64_t cent = 100;
  const FlexOffer& offer = sale.offer;
  if (item.day != offer.subject.day) return {"Reference Period mismatch"};
  if (item.point != offer.subject.point) return {"Invalid CongestionPoint"};
  Reasons reasons;
  const TimeGrid isps = market.isps_of(item.day);
  const Profile change = stated_change(item, sale, isps, reasons);
  if (!reasons.empty()) return reasons;

  add_if(reasons, item.net != item.price - item.penalty, "NetSettlement is not Price less Penalty");
  const Money due = net_for(sale, change, market, terms);
  add_if(reasons, std::abs((item.net - due).units) > cent,
         fmt::format("NetSettlement should be {} for the stated powers", amounts.digits(due)));
  const auto is_measured = [&](const auto& entry) { return sale.measured.contains(entry.first); };
  if (!std::all_of(offer.watts.begin(), offer.watts.end(), is_measured)) {
    reasons.emplace_back("We have no measurement of this order yet");
    return reasons;
  }
  const Delivery theirs = delivery_of(offer.watts, change), ours = delivery_of(offer.watts, sale.measured);
  const Watts apart =
      std::max(std::abs(theirs.delivered - ours.delivered), std::abs(theirs.deficiency - ours.deficiency));
  const auto rounding = static_cast<Watts>(offer.watts.size());
  const auto kwh = [&](Watts sum) { return static_cast<double>(sum) / watts_per_kw * isps.hours(); };
  add_if(reasons, kwh(apart - rounding) > terms.tolerance * kwh(ours.ordered),
         fmt::format(
             "We measured {:.3f} kWh delivered and {:.3f} kWh deficient, not {:.3f} and {:.3f}, and make "
             "the NetSettlement {}",
             kwh(ours.delivered), kwh(ours.deficiency), kwh(theirs.delivered), kwh(theirs.deficiency),
             amounts.digits(net_for(sale, sale.measured, market, terms))));
  return reasons;
}

Reasons check_settlement(const FlexSettlement& settlement, std::span<const Sale> sales, LocalDay today) {
  Reasons reasons;
  const auto covers = [&](LocalDay day) { return day >= settlement.first_day && day <= settlement.last_day; };
  add_if(reasons, settlement.first_day > today, "PeriodStart rejected");
  add_if(reasons, settlement.last_day > today || settlement.last_day < settlement.first_day,
         "PeriodEnd rejected");
  std::set<std::string_view> listed;
  for (const FlexSettlement::Item& item : settlement.items) {
    add_if(reasons, !covers(item.day), "Period out of bounds");
    add_if(reasons, !item.order.empty() && !listed.insert(item.order).second, "An order is settled twice");
  }
  for (const Sale& sale : sales)
    add_if(reasons, covers(sale.offer.subject.day) && !listed.contains(sale.reference),
           "Missing Settlement Items");
  return reasons;
}

Response rejection_of(const FlexSettlement& settlement, const Reasons& reasons) {
  Response response{"FlexSettlement", "", false, joined(reasons)};
  for (const FlexSettlement::Item& item : settlement.items)
    response.verdicts.push_back({item.order, "The message is rejected"});
  return response;
}

}  // namespace

std::string joined(const Reasons& reasons) {
  std::set<std::string_view> seen;
  std::string text;
  for (const std::string& reason : reasons) {
    if (seen.insert(reason).second) text.append(text.empty() ? "" : "; ").append(reason);
  }
  return text;
}

TimeGrid Market::isps_of(LocalDay day) const {
  const Instant start = zone.start_of(day);
  return {zone, start, isp, static_cast<int>((zone.start_of(day + Days(1)) - start) / isp)};
}

Reasons check_header(const Header& header, std::string_view signer, std::string_view our_domain) {
  Reasons reasons;
  add_if(reasons, header.sender != signer, "Mismatch SenderDomain");
  add_if(reasons, header.recipient != our_domain, "Unknown RecipientDomain");
  add_if(reasons, !header.version.starts_with("3."), "Unsupported Version");
  return reasons;
}

Reasons check_request(const FlexRequest& request, const Market& market, Instant now) {
  Reasons reasons = check_subject(request.subject, market, now);
  const TimeGrid isps = market.isps_of(request.subject.day);
  by_isp(request.ranges, isps, reasons);
  std::int64_t last = 0;
  bool any_requested = false;
  for (const FlexRequest::Range& range : request.ranges) {
    last = std::max(last, range.isps.start + range.isps.count - 1);
    any_requested = any_requested || range.requested;
    add_if(reasons, range.least > range.most, "Power discrepancy");
    add_if(reasons, range.requested && range.least < 0 && range.most > 0, "Requested Power discrepancy");
  }
  add_if(reasons, !any_requested, "Lacking Requested Disposition");
  const Instant end = isps.start_of(static_cast<int>(std::min<std::int64_t>(last, isps.size())));
  add_if(reasons, !request.expires || *request.expires <= now || *request.expires > end,
         "ExpirationDateTime out of bounds");
  return reasons;
}

Reasons check_order(const FlexOrder& order, const FlexOffer& offer, const Market& market, Instant now) {
  Reasons reasons = check_subject(order.subject, market, now);
  add_if(reasons, order.subject.day != offer.subject.day, "Reference Period mismatch");
  add_if(reasons, order.subject.point != offer.subject.point, "Invalid CongestionPoint");
  add_if(reasons, now > offer.expires, "Reference message expired");
  add_if(reasons, !order.option.empty() && order.option != FlexOffer::option, "Unknown OptionReference");
  add_if(reasons, order.reference.empty() || order.reference.size() > 255,
         "The OrderReference is empty or over 255 bytes");
  add_if(reasons, order.activation_percent != 100, "ActivationFactor is below MinActivationFactor");
  add_if(reasons, order.price != offer.price || order.currency != offer.currency, "Price mismatch");
  std::size_t matched = 0;
  for (const auto& [isp, power] : by_isp(order.powers, market.isps_of(order.subject.day), reasons)) {
    const auto offered = offer.watts.find(isp);
    const bool is_offered = offered != offer.watts.end();
    matched += is_offered ? 1 : 0;
    add_if(reasons, !is_offered, "ISP mismatch");
    add_if(reasons, is_offered && offered->second != power->watts, "Power mismatch");
  }
  add_if(reasons, matched != offer.watts.size(), "ISP mismatch");
  return reasons;
}

Profile wanted_by(const FlexRequest& request, const TimeGrid& isps, Instant after) {
  Profile wanted;
  for (const auto& [isp, range] : ranges_after(request, isps, after)) {
    const auto [near, far] =
        range->least < 0 ? std::pair(range->most, range->least) : std::pair(range->least, range->most);
    if (range->requested && far != 0) wanted[isp] = near != 0 ? near : far;
  }
  return wanted;
}

std::vector<Ask> asks_for(const Profile& change, const FlexRequest& request, const TimeGrid& isps,
                          Instant after) {
  std::vector<Ask> asks;
  const auto add = [&](int isp, Need need, Watts size) {
    const Ask ask{isps.start_of(isp - 1), isps.start_of(isp), portfolio::everywhere, need,
                  static_cast<double>(size) / watts_per_kw};
    if (!asks.empty() && asks.back().end == ask.start && asks.back().need == need &&
        asks.back().kw == ask.kw) {
      asks.back().end = ask.end;
    } else {
      asks.push_back(ask);
    }
  };
  for (const auto& [isp, watts] : change)
    add(isp, watts < 0 ? Need::reduce : Need::increase, std::abs(watts));
  // To change nothing is always allowed.
  const auto ranges = ranges_after(request, isps, after);
  const auto sold = [&](int isp) { return change.contains(isp) ? change.at(isp) : 0; };
  for (const auto& [isp, range] : ranges) {
    if (sold(isp) >= 0) add(isp, Need::limit_increase, std::max<Watts>(range->most, 0));
  }
  for (const auto& [isp, range] : ranges) {
    if (sold(isp) <= 0) add(isp, Need::limit_reduce, std::max<Watts>(-range->least, 0));
  }
  return asks;
}

Profile means_of(std::span<const double> kw, const TimeGrid& grid, const TimeGrid& isps) {
  Profile means;
  for (int isp = 1; isp <= isps.size(); ++isp) {
    double mean = 0;
    if (each_period_in(isp, isps, grid, [&](int t, double share) { mean += share * kw[t]; }) &&
        !std::isnan(mean))
      means[isp] = std::llround(mean * watts_per_kw);
  }
  return means;
}

Profile held_of(const Profile& wanted, std::span<const double> change_kw, const TimeGrid& grid,
                const TimeGrid& isps) {
  Profile held;
  for (const auto& [isp, watts] : wanted) {
    const int sign = watts < 0 ? -1 : 1;
    auto least = static_cast<double>(std::abs(watts));
    const bool covered = each_period_in(isp, isps, grid, [&](int t, double /*share*/) {
      least = std::min(least, sign * change_kw[t] * watts_per_kw);
    });
    // A plan may miss by a tenth of a watt, and be met.
    const auto whole = static_cast<Watts>(std::floor(least + 0.1));
    if (covered && whole > 0) held[isp] = sign * whole;
  }
  return held;
}

Money net_for(const Sale& sale, const Profile& change, const Market& market, const SettlementTerms& terms) {
  const Delivery delivery = delivery_of(sale.offer.watts, change);
  const Exact price = Exact{sale.offer.price.units} * 100'000'000;
  const Exact fine_for_hours = Exact{in_millionths(terms.penalty_per_kwh)} * delivery.deficiency * 1000;
  return amounts.round(scaled(price, delivery.delivered, delivery.ordered) -
                       scaled(fine_for_hours, market.isp.count(), 60));
}

Response judge(const FlexSettlement& settlement, std::span<const Sale> sales, const Market& market,
               const SettlementTerms& terms, Instant now) {
  const Reasons reasons = check_settlement(settlement, sales, market.day_at(now));
  if (!reasons.empty()) return rejection_of(settlement, reasons);
  Response response{"FlexSettlement"};
  for (const FlexSettlement::Item& item : settlement.items) {
    const auto sale = std::find_if(sales.begin(), sales.end(),
                                   [&](const Sale& one) { return one.reference == item.order; });
    const Reasons disputes = sale == sales.end() ? Reasons{"Unknown OrderReference"}
                             : sale->offer.currency != settlement.currency
                                 ? Reasons{"The Currency is not the order's"}
                                 : disputes_of(item, *sale, market, terms);
    response.verdicts.push_back({item.order, joined(disputes)});
  }
  return response;
}

Response response_to(const Message& message, const Reasons& reasons) {
  const auto* settlement = std::get_if<FlexSettlement>(&message.body);
  Response response = settlement != nullptr ? rejection_of(*settlement, reasons)
                                            : Response{message.type, "", reasons.empty(), joined(reasons)};
  response.to_id = message.header.id;
  return response;
}

}  // namespace flexor::protocol::uftp
