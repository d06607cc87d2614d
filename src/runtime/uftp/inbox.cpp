#include "runtime/uftp/inbox.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "runtime/plans.hpp"
#include "runtime/uftp/offers.hpp"
#include "runtime/uftp/pricing.hpp"

namespace flexor::runtime::uftp {
namespace {

using wire::Reasons;
constexpr std::string_view already_submitted = "Already Submitted";

/// A message that its peer has signed.
struct Arrival {
  const Act& act;
  const Peer& peer;
  const wire::Message& message;
  /// Its row.
  Id id = 0;
};

Reasons take_request(const Arrival& arrival, const wire::FlexRequest& request) {
  const auto& [act, peer, message, id] = arrival;
  Reasons reasons = check_request(request, peer.market, act.now);
  if (peer.point_at(request.subject.point) == nullptr) reasons.emplace_back("Invalid CongestionPoint");
  const std::vector<Row> earlier =
      offers_where(act, "own.day = ? AND own.peer = ? AND own.point = ? AND own.conversation = ?",
                   {to_text(request.subject.day), peer.id, request.subject.point,
                    lower_case(message.header.conversation)});
  if (!earlier.empty() && earlier.back()["revision"].integer() >= request.revision)
    reasons.emplace_back("Subordinate sequence number");
  if (!reasons.empty()) return reasons;
  for (const Row& offer : earlier) {
    if (is_open(offer) || offer["state"].text() == "pricing")
      revoke(act, offer["id"].integer(), "The request was revised");
  }
  order_offer(act, peer, message, id);
  return {};
}

/// Makes the event, to be planned and approved at once: an order binds us.
Reasons start_event(const Arrival& arrival, const wire::FlexOrder& order, const Row& offer, Id prognosis) {
  const auto& [act, peer, message, id] = arrival;
  const Id portfolio = offer["portfolio"].integer();
  Request request = event_for(act, offer, peer);
  request.name = "Order " + shortened(printable(order.reference), 100);
  Id event = 0;
  try {
    event = receive(act, portfolio, request);
  } catch (const InputError& error) {  // such as a zone that has gone
    act.audit("could not take the order", "uftp offer", offer["id"].integer(), error.what());
    return {"The aggregator cannot deliver at this CongestionPoint"};
  }
  order_plan(act, event, {{"approve", true}});
  act.db.update("uftp_offers", offer["id"].integer(),
                {{"stage", "ordered"},
                 {"order_reference", order.reference},
                 {"event", event},
                 {"prognosis", prognosis}});
  act.audit("ordered", "uftp offer", offer["id"].integer(), fmt::format("request {}", event));
  revoke_overtaken(act, portfolio);
  return {};
}

Reasons take_order(const Arrival& arrival, const wire::FlexOrder& order) {
  const auto& [act, peer, message, id] = arrival;
  if (order.offer.empty()) return {"Invalid Message", "This aggregator takes no order without an offer"};
  const std::optional<Row> named = act.db.row(
      "SELECT o.id, o.portfolio FROM uftp_offers o JOIN uftp_messages m ON m.id = o.message "
      "WHERE m.peer = ? AND m.direction = 'out' AND m.uuid = ?",
      {peer.id, lower_case(order.offer)});
  if (!named) return {"Unknown FlexOfferMessageID reference"};
  lock_portfolio(act.db, (*named)["portfolio"].integer());
  revoke_overtaken(act, (*named)["portfolio"].integer());
  const Row offer = offer_row(act, (*named)["id"].integer());
  if (offer["state"].text() == "revoked") return {"Reference message revoked"};
  if (offer["state"].text() == "rejected") return {"The FlexOffer was rejected"};
  if (!offer["event"].is_null()) return {"Flexibility procured"};

  Reasons reasons = check_order(order, terms_of(offer, peer), peer.market, act.now);
  if (act.db.row("SELECT 1 FROM uftp_offers WHERE peer = ? AND order_reference = ?",
                 {peer.id, order.reference}))
    reasons.emplace_back("The OrderReference is that of another order");
  const store::Value prognosis =
      order.prognosis.empty()
          ? offer["prognosis"]
          : act.db.value(
                "SELECT p.id FROM uftp_prognoses p JOIN uftp_messages m ON m.id = p.message "
                "WHERE p.day = ? AND p.peer = ? AND p.point = ? AND m.uuid = ?",
                {offer["day"], peer.id, offer["point"], lower_case(order.prognosis)});
  if (prognosis.is_null()) reasons.emplace_back("Unknown D-PrognosisMessageID reference");
  return reasons.empty() ? start_event(arrival, order, offer, prognosis.integer()) : reasons;
}

wire::Response take_settlement(const Arrival& arrival, const wire::FlexSettlement& settlement) {
  const auto& [act, peer, message, id] = arrival;
  std::vector<wire::Sale> sales;
  std::map<std::string, Id> offers;
  for (const Row& offer : act.db.rows(
           "SELECT o.*, p.watts AS baseline FROM uftp_offers o JOIN uftp_prognoses p ON p.id = o.prognosis "
           "WHERE o.day >= ? AND o.day <= ? AND o.peer = ? AND o.event IS NOT NULL",
           {to_text(settlement.first_day), to_text(settlement.last_day), peer.id})) {
    sales.push_back({offer["order_reference"].text(), terms_of(offer, peer), profile_in(offer["baseline"]),
                     measured_for(act.db, offer, peer)});
    offers[sales.back().reference] = offer["id"].integer();
  }
  wire::Response response = judge(settlement, sales, peer.market, peer.terms, act.now);
  response.to_id = message.header.id;
  for (std::size_t n = 0; response.accepted && n < settlement.items.size(); ++n) {
    const auto offer = offers.find(settlement.items[n].order);
    if (offer == offers.end()) continue;
    const std::string& dispute = response.verdicts[n].dispute;
    const std::string_view stage = dispute.empty() ? "settled" : "disputed";
    act.db.update("uftp_offers", offer->second,
                  {{"stage", stage},
                   {"reason", dispute.empty() ? store::Value() : dispute},
                   {"net_settlement", wire::amounts.digits(settlement.items[n].net)}});
    act.audit(stage, "uftp offer", offer->second, dispute);
  }
  return response;
}

Reasons take_response(const Arrival& arrival, const wire::Response& response) {
  const auto& [act, peer, message, id] = arrival;
  const std::optional<Row> ours = act.db.row(
      "SELECT id, result FROM uftp_messages WHERE peer = ? AND direction = 'out' AND uuid = ? AND type = ?",
      {peer.id, lower_case(response.to_id), response.to_type});
  if (!ours) return {fmt::format("Unknown {}MessageID reference", response.to_type)};
  // That is the answer to a retry of ours, and says nothing new where the first has come.
  const bool was_copy = response.reason == already_submitted;
  if (was_copy && !(*ours)["result"].is_null()) return {};
  const bool accepted = response.accepted || was_copy;
  const Id row = (*ours)["id"].integer();
  const std::string reason = shortened(printable(response.reason), 1000);
  act.db.update(
      "uftp_messages", row,
      {{"result", accepted ? "accepted" : "rejected"}, {"reason", accepted ? store::Value() : reason}});
  if (!accepted) act.audit("rejected", "uftp message", row, fmt::format("{}: {}", response.to_type, reason));
  if (const auto offer = act.db.value("SELECT id FROM uftp_offers WHERE message = ?", {row}).maybe_id())
    send_revocation_if_due(act, *offer);
  return {};
}

Reasons take_test_response(const Arrival& arrival) {
  arrival.act.db.run(
      "UPDATE uftp_messages SET result = 'accepted' WHERE peer = ? AND direction = 'out' AND type = "
      "'TestMessage' "
      "AND conversation = ?",
      {arrival.peer.id, lower_case(arrival.message.header.conversation)});
  return {};
}

wire::Response take(const Arrival& arrival) {
  const wire::Message& message = arrival.message;
  if (const auto* settlement = std::get_if<wire::FlexSettlement>(&message.body))
    return take_settlement(arrival, *settlement);
  if (const auto* request = std::get_if<wire::FlexRequest>(&message.body))
    return response_to(message, take_request(arrival, *request));
  if (const auto* order = std::get_if<wire::FlexOrder>(&message.body))
    return response_to(message, take_order(arrival, *order));
  if (const auto* response = std::get_if<wire::Response>(&message.body))
    return response_to(message, take_response(arrival, *response));
  if (message.type == "TestMessageResponse") return response_to(message, take_test_response(arrival));
  return response_to(message, message.type == "TestMessage" ? Reasons() : Reasons{"Invalid Message"});
}

void respond(const Arrival& arrival, const wire::Response& response) {
  const auto& [act, peer, message, id] = arrival;
  // A response gets none, and that to a test has no way to say no.
  if (message.type.ends_with("Response") || (message.type == "TestMessage" && !response.accepted)) return;
  const wire::Header header = header_to(act.db, peer, &message.header);
  post(act, peer, message.type + "Response", header, to_xml(header, act.now, response));
}

void admit(const Act& act, const Peer& peer, const wire::Message& message, const std::string& xml) {
  take_turn(act);
  const std::string uuid = lower_case(message.header.id), digest = wire::digest_of(xml);
  const std::vector<Row> known = act.db.rows(
      "SELECT id, digest, copies, reason FROM uftp_messages WHERE peer = ? AND direction = 'in' AND uuid = ?",
      {peer.id, uuid});
  for (const Row& row : known) {
    if (row["digest"].text() != digest) continue;
    act.db.update("uftp_messages", row["id"].integer(), {{"copies", row["copies"].integer() + 1}});
    // Only once, or whoever has overheard a message could fill the database and flood the peer.
    const std::string reason =
        row["reason"].is_null() ? std::string(already_submitted) : row["reason"].text();
    if (row["copies"].integer() == 0) respond({act, peer, message}, response_to(message, {reason}));
    return;
  }
  const Arrival arrival{
      act, peer, message,
      act.db.insert("uftp_messages", {{"peer", peer.id},
                                      {"direction", "in"},
                                      {"type", message.type},
                                      {"version", message.header.version},
                                      {"uuid", uuid},
                                      {"conversation", lower_case(message.header.conversation)},
                                      {"digest", digest},
                                      {"content", xml},
                                      {"created_at", act.now}})};
  Reasons reasons = check_header(message.header, peer.domain, identity_of(act.db).value().domain);
  if (!known.empty()) reasons.emplace_back("Duplicate Identifier");
  const wire::Response response = reasons.empty() ? take(arrival) : response_to(message, reasons);
  act.db.update("uftp_messages", arrival.id,
                {{"result", response.accepted ? "accepted" : "rejected"},
                 {"reason", response.accepted ? store::Value() : response.reason}});
  respond(arrival, response);
}

}  // namespace

Receipt take_message(Service& service, std::string_view body) {
  std::optional<Peer> peer;
  std::optional<std::string> xml;
  wire::Message message;
  try {
    const wire::Envelope envelope = wire::read_envelope(body);
    service.database.read([&](Connection& db) {
      if (const auto id =
              db.value("SELECT id FROM uftp_peers WHERE domain = ?", {envelope.sender}).maybe_id())
        peer = peer_of(db, *id);
    });
    if (!peer || peer->disabled || envelope.role != "DSO")
      return {419, "No key is known for that sender in that role."};
    xml = wire::unseal(envelope.body, peer->keys);
    if (!xml) return {401, "The signature is not the sender's."};
    message = wire::read_message(*xml);
  } catch (const wire::Malformed& fault) {
    return {400, fmt::format("This is no message of UFTP 3.1: {}.", fault.what())};
  }
  service.write(peer->domain, [&](const Act& act) { admit(act, *peer, message, *xml); });
  return {};
}

}  // namespace flexor::runtime::uftp
