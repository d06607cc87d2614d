#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/time_grid.hpp"
#include "portfolio/request.hpp"
#include "protocol/uftp/messages.hpp"

/// The rules of trading: what is rejected and why, and what a message means to a plan.
namespace flexor::protocol::uftp {

/// Why a message is rejected or an amount disputed, in the specification's words where it has any.
using Reasons = std::vector<std::string>;
/// As one attribute, each reason once.
std::string joined(const Reasons& reasons);

/// What all parties have agreed on.
struct Market {
  TimeZone zone;
  /// Divides an hour.
  Minutes isp{15};

  /// ISP n is period n − 1. They count time elapsed since midnight, so a day has 92, 96 or 100 quarters.
  TimeGrid isps_of(LocalDay day) const;
  LocalDay day_at(Instant moment) const { return day_of(zone.to_local(moment)); }
};

/// `signer` is the envelope's sender.
Reasons check_header(const Header& header, std::string_view signer, std::string_view our_domain);
Reasons check_request(const FlexRequest& request, const Market& market, Instant now);
/// Against the offer that it names. Whether that is still open is for the caller to say.
Reasons check_order(const FlexOrder& order, const FlexOffer& offer, const Market& market, Instant now);

/// The change that an accepted request needs, in ISPs that start after a moment: the end of its range that is
/// nearer to zero, or the other where that is zero.
Profile wanted_by(const FlexRequest& request, const TimeGrid& isps, Instant after);
/// Rows for a plan that makes a change and stays within the ranges of an accepted request, from a moment on.
std::vector<portfolio::Ask> asks_for(const Profile& change, const FlexRequest& request, const TimeGrid& isps,
                                     Instant after);

/// The mean in each ISP, of kW on another grid. ISPs that it does not cover, or where it has NaN, are left
/// out.
Profile means_of(std::span<const double> kw, const TimeGrid& grid, const TimeGrid& isps);
/// As much of what is wanted as a planned change holds throughout each ISP.
Profile held_of(const Profile& wanted, std::span<const double> change_kw, const TimeGrid& grid,
                const TimeGrid& isps);

/// An order, as our own books have it.
struct Sale {
  std::string reference;
  FlexOffer offer;
  /// The prognosis that it rests on.
  Profile baseline;
  /// The change that we measured. An ISP without a measurement is absent.
  Profile measured;
};

struct SettlementTerms {
  /// On the deficiency.
  double penalty_per_kwh = 0;
  /// How far two measurements may differ, as a share of the ordered energy.
  double tolerance = 0;
};

/// What the specification's settlement pays for a change in each ISP of the sale.
Money net_for(const Sale& sale, const Profile& change, const Market& market, const SettlementTerms& terms);

/// The response to a settlement, less its `to_id`. `sales` has at least those of its days.
Response judge(const FlexSettlement& settlement, std::span<const Sale> sales, const Market& market,
               const SettlementTerms& terms, Instant now);

/// Accepts a message if there are no reasons. The schema wants verdicts even on a rejected settlement.
Response response_to(const Message& message, const Reasons& reasons);

}  // namespace flexor::protocol::uftp
