#pragma once

#include <string>

#include "runtime/events.hpp"
#include "runtime/uftp/peers.hpp"

// What we tell a grid operator: prognoses, offers and their revocations.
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

/// Queues the pricing of an accepted request, which is that row of the messages.
void order_offer(const Act& act, const Peer& peer, const wire::Message& request, Id message);
/// Queues a D-Prognosis, and gives the job. Throws InputError.
Id order_prognosis(const Act& act, Id peer, const std::string& point, const std::string& day);

/// It cannot be ordered from now on. Throws Refusal unless it is open or being priced.
void revoke(const Act& act, Id offer, std::string_view reason);
/// The grid operator hears of a revocation once it has accepted the offer.
void send_revocation_if_due(const Act& act, Id offer);
/// Revokes a portfolio's open offers that count on a member who has been given other work.
void revoke_overtaken(const Act& act, Id portfolio);

/// The event that delivers an offer within the ranges of its request.
Request event_for(const Act& act, const Row& offer, const Peer& peer);
/// The change that the settlement of an ordered offer's event has measured. Empty without one.
wire::Profile measured_for(Connection& db, const Row& offer, const Peer& peer);

}  // namespace flexor::runtime::uftp
