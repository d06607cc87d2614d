#pragma once

#include <string>

#include "runtime/events.hpp"
#include "runtime/uftp/peers.hpp"

// An offer's life, from when it is sent until its order is measured.
namespace flexor::runtime::uftp {

/// Adds UFTP's jobs, and has it told of each plan that is approved or withdrawn.
void add_to(Service& service);

/// What follows FROM: an offer with its message, the job that prices it and the one that delivers it.
constexpr std::string_view offer_tables =
    "uftp_offers own JOIN jobs pricing ON pricing.id = own.job LEFT JOIN uftp_messages sent ON sent.id = "
    "own.message "
    "LEFT JOIN jobs delivery ON delivery.id = sent.job";
/// In SQL over those, at the time `{now}`.
constexpr std::string_view offer_state =
    "CASE WHEN own.stage = 'pricing' AND pricing.finished_at IS NOT NULL THEN 'failed' "
    "WHEN own.stage <> 'offered' THEN own.stage WHEN sent.result = 'rejected' THEN 'rejected' "
    "WHEN own.expires_at < {now} THEN 'expired' WHEN sent.result IS NULL THEN 'sent' ELSE 'open' END";

/// Each with its `state`, and the `uuid` and `result` of its message. The oldest is first.
std::vector<Row> offers_where(const Act& act, std::string_view condition, const store::Values& values);
/// Throws Refusal where there is none.
Row offer_row(const Act& act, Id offer);
inline bool is_open(const Row& offer) {
  return offer["state"].text() == "sent" || offer["state"].text() == "open";
}
wire::FlexOffer terms_of(const Row& offer, const Peer& peer);
/// The FlexRequest that it answers.
wire::Message request_of(Connection& db, const Row& offer);

/// It cannot be ordered from now on. Throws Refusal unless it is open or being priced.
void revoke(const Act& act, Id offer, std::string_view reason);
/// The grid operator hears of a revocation once it has accepted the offer.
void send_revocation_if_due(const Act& act, Id offer);
/// One of its members has signals of an event then, or is promised to an order that is still being planned.
bool is_overtaken(Connection& db, Id offer);
/// Revokes a portfolio's open offers that count on a member who has been given other work.
void revoke_overtaken(const Act& act, Id portfolio);

/// The rows of a plan that makes this change within the request's ranges.
std::vector<Ask> rows_for(const wire::Profile& change, const wire::FlexRequest& request, const Peer& peer,
                          const std::string& zone, Instant now);
/// The event that delivers an offer within the ranges of its request.
Request event_for(const Act& act, const Row& offer, const Peer& peer);
/// The change that was measured in an ordered offer's event, and in those that have replaced it. Empty
/// without a settlement.
wire::Profile measured_for(Connection& db, const Row& offer, const Peer& peer);

}  // namespace flexor::runtime::uftp
