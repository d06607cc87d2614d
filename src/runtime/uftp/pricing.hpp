#pragma once

// From a FlexRequest to a FlexOffer that a plan stands behind.

#include "runtime/uftp/peers.hpp"

namespace flexor::runtime::uftp {

/// Queues the pricing of an accepted request, which is that row of the messages.
void order_offer(const Act& act, const Peer& peer, const wire::Message& request, Id message);
constexpr std::string_view offer_job = "uftp-offer";
void make_offer(Work& work);

}  // namespace flexor::runtime::uftp
