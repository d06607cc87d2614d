#include <algorithm>

#include "core/text.hpp"
#include "runtime/uftp/inbox.hpp"
#include "runtime/uftp/offers.hpp"
#include "runtime/uftp/prognoses.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

using enum Type;
namespace uftp = runtime::uftp;

constexpr std::array<std::string_view, 11> offer_states{"pricing", "declined", "failed",  "sent",
                                                        "open",    "rejected", "expired", "revoked",
                                                        "ordered", "settled",  "disputed"};

const Shape new_identity{
    "NewUftpIdentity",
    {{"domain", text, "By which grid operators know us"},
     Field{"secret_key", text, "The base64 of libsodium's 64 bytes. By default it is kept, or made."}
         .or_none()}};
const Shape identity{"UftpIdentity", {{"domain"}, {"public_key", text, "To give to grid operators"}}};

const Field address = Field{"address", text, "Its entity address"}.within(1, 501);
const Shape new_point{
    "NewUftpPoint",
    {address, {"portfolio", integer}, Field{"zone", text, "By default all of the portfolio"}.or_none()}};
const Shape point{"UftpPoint", {address, {"portfolio", integer}, {"zone"}}};

/// The first three are for good.
const std::vector<Field> peer_fields{
    {"domain", text, "The grid operator's"},
    {"timezone", text, "The market's"},
    Field{"isp_minutes", integer, "15 by default"}.within(1, 60).or_none(),
    Field{"url", text, "Where its messages go"}.within(1, 2000),
    Field{"public_keys", list, "One, or two while it changes keys"}.of(text),
    Field{"authorities", text, "PEM certificates to trust, in place of the system's"}
        .within(0, 100'000)
        .or_none(),
    Field{"points", list, "Its congestion points"}.of(new_point).or_none(),
    Field{"notice_minutes", integer, "How long before its first ISP an offer expires; 120 by default"}
        .within(1, 10'080)
        .or_none(),
    Field{"margin", number, "The share that is added to a plan's cost"}.within(0, 100).or_none(),
    Field{"penalty_per_kwh", number, "On a deficiency"}.within(0, 1000).or_none(),
    Field{"tolerance", number, "Between its measurement and ours, as a share of the order; 0.05 by default"}
        .within(0, 1)
        .or_none(),
    Field{"disabled", boolean}.or_none()};

std::vector<Field> changeable_fields() {
  std::vector<Field> fields(peer_fields.begin() + 3, peer_fields.end());
  for (Field& field : fields) field.optional = true;
  return fields;
}

std::vector<Field> shown_fields() {
  std::vector<Field> fields{{"id", integer}};
  for (Field field : peer_fields) {
    field.optional = false;
    fields.push_back(field.shape == &new_point ? field.of(point) : field);
  }
  return fields;
}

const Shape new_peer{"NewUftpPeer", peer_fields};
const Shape peer_change{"UftpPeerChange", changeable_fields()};
const Shape peer{"UftpPeer", shown_fields(), "uftp_peers own"};

const Shape new_prognosis{
    "NewUftpPrognosis",
    {Field{"point", text, "Its address"}.within(1, 501), {"day", text, "Such as 2026-04-15"}}};
const Shape prognosis{"UftpPrognosis", {{"job", integer, "That makes and sends it"}}};

const Shape power{"UftpPower",
                  {{"isp", integer, "From 1"}, {"watts", integer, "The change; a cut is negative"}}};
const Shape offer{
    "UftpOffer",
    {{"id", integer},
     {"peer", integer},
     {"point"},
     {"day"},
     Field{"state", text, "", uftp::offer_state}.one_of(offer_states),
     Field{"reason", text, "Why it is declined, rejected, revoked or disputed",
           "COALESCE(own.reason, sent.reason)"}
         .or_none(),
     Field{"error", object, "Of its pricing or its delivery", "COALESCE(pricing.error, delivery.error)"}
         .or_none(),
     {"job", integer, "That prices it. Its files are the plan."},
     Field{"powers", list, "", "own.watts"}.of(power).or_none(),
     Field{"price"}.or_none(),
     Field{"currency"}.or_none(),
     Field{"expires_at", time}.or_none(),
     Field{"order_reference"}.or_none(),
     Field{"request", integer, "The event that delivers the order", "own.event"}.or_none(),
     Field{"net_settlement", text, "As the grid operator has stated it"}.or_none(),
     {"conversation", text, "Of its messages"},
     {"created_at", time}},
    uftp::offer_tables};

const Shape message{"UftpMessage",
                    {{"id", integer},
                     {"peer", integer},
                     {"direction", text, "in or out"},
                     {"type", text, "Such as FlexOffer"},
                     {"uuid", text, "Its MessageID"},
                     {"conversation"},
                     Field{"result", text, "accepted or rejected, by its recipient"}.or_none(),
                     Field{"reason"}.or_none(),
                     {"copies", integer, "How often it came again"},
                     Field{"job", integer, "That delivers it"}.or_none(),
                     Field{"delivery", text, "That job's state", "j.state"}.or_none(),
                     {"created_at", time}},
                    "uftp_messages own LEFT JOIN jobs j ON j.id = own.job"};

bool is_xml_in_utf8(const Call& call) {
  std::string type = lower_case(call.request.header("content-type"));
  std::erase_if(type, [](char letter) { return letter == ' ' || letter == '"'; });
  return type == "text/xml" || type == "text/xml;charset=utf-8";
}

Response take_message(Call& call) {
  if (call.request.header("content-length").empty()) throw Problem(411, "A message needs a Content-Length.");
  if (!is_xml_in_utf8(call)) throw Problem(400, "The Content-Type must be text/xml, in UTF-8.");
  const uftp::Receipt receipt = uftp::take_message(call.service, call.bytes);
  if (receipt.status != 200) throw Problem(receipt.status, receipt.fault);
  return {};
}

Json identity_in(Connection& db) {
  const std::optional<uftp::Identity> own = uftp::identity_of(db);
  if (!own) throw Problem(404, "Flexor has no UFTP identity yet.");
  return {{"domain", own->domain}, {"public_key", own->key.public_text()}};
}

Response show_identity(Call& call) { return call.answer(call.read(identity_in)); }

Response set_identity(Call& call) {
  return call.write([&](const Act& act) {
    uftp::set_identity(act, call.body["domain"], maybe<std::string>(call.body, "secret_key"));
    return identity_in(act.db);
  });
}

Response add_peer(Call& call) {
  return call.write([&](const Act& act) { return call.fetch(act.db, uftp::add_peer(act, call.body)); });
}

Response change_peer(Call& call) {
  return call.write([&](const Act& act) {
    uftp::change_peer(act, call.id(), call.body);
    return call.fetch(act.db, call.id());
  });
}

Response send_test(Call& call) {
  return call.write([&](const Act& act) { return call.fetch(act.db, uftp::send_test(act, call.id())); });
}

Response send_prognosis(Call& call) {
  return call.write([&](const Act& act) -> Json {
    return {{"job", uftp::order_prognosis(act, call.id(), call.body["point"], call.body["day"])}};
  });
}

Response revoke(Call& call) {
  return call.write([&](const Act& act) {
    uftp::revoke(act, call.id(), "An operator has revoked it");
    return call.fetch(act.db, call.id());
  });
}

Response show(Call& call) { return call.one(); }

Response list_all(Call& call) {
  Filter filter;
  if (const auto id = maybe<Id>(call.query, "peer")) filter.add("own.peer = ?", {*id});
  if (const auto day = maybe<std::string>(call.query, "day")) filter.add("own.day = ?", {*day});
  if (const auto id = maybe<std::string>(call.query, "conversation"))
    filter.add("own.conversation = ?", {lower_case(*id)});
  return call.list(filter, Order::newest_first);
}

Response show_xml(Call& call) {
  const auto row = call.read(
      [&](Connection& db) { return db.row("SELECT content FROM uftp_messages WHERE id = ?", {call.id()}); });
  // As plain text, so that no browser follows a peer's style sheet.
  return {200, "text/plain; charset=utf-8", runtime::found(row, "message").cells[0].text()};
}

void add_peer_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "GET",
                                .path = "/uftp/identity",
                                .summary = "Our domain and key",
                                .roles = staff,
                                .gives = &identity,
                                .handle = show_identity},
                               {.method = "PUT",
                                .path = "/uftp/identity",
                                .summary = "Set them",
                                .roles = operators,
                                .takes = &new_identity,
                                .gives = &identity,
                                .handle = set_identity},
                               {.method = "GET",
                                .path = "/uftp/peers",
                                .summary = "Grid operators",
                                .roles = staff,
                                .gives = &peer,
                                .lists = true,
                                .handle = list_all},
                               {.method = "POST",
                                .path = "/uftp/peers",
                                .summary = "Add a grid operator",
                                .roles = operators,
                                .takes = &new_peer,
                                .status = 201,
                                .gives = &peer,
                                .handle = add_peer},
                               {.method = "GET",
                                .path = "/uftp/peers/{id}",
                                .summary = "A grid operator",
                                .roles = staff,
                                .gives = &peer,
                                .handle = show},
                               {.method = "PATCH",
                                .path = "/uftp/peers/{id}",
                                .summary = "Change it",
                                .roles = operators,
                                .takes = &peer_change,
                                .gives = &peer,
                                .handle = change_peer},
                               {.method = "POST",
                                .path = "/uftp/peers/{id}/test",
                                .summary = "Send it a TestMessage",
                                .roles = operators,
                                .status = 202,
                                .gives = &message,
                                .handle = send_test},
                               {.method = "POST",
                                .path = "/uftp/peers/{id}/prognoses",
                                .summary = "Send it a D-Prognosis, unless it has the same",
                                .roles = operators,
                                .takes = &new_prognosis,
                                .status = 202,
                                .gives = &prognosis,
                                .handle = send_prognosis}});
}

}  // namespace

void add_uftp_routes(Routes& routes) {
  const Field of_peer = Field{"peer", integer}.or_none();
  add_peer_routes(routes);
  routes.insert(routes.end(), {{.method = "GET",
                                .path = "/uftp/offers",
                                .summary = "Offers, one for each FlexRequest that was accepted",
                                .roles = staff,
                                .query = {of_peer, Field{"day"}.or_none()},
                                .gives = &offer,
                                .lists = true,
                                .handle = list_all},
                               {.method = "GET",
                                .path = "/uftp/offers/{id}",
                                .summary = "An offer",
                                .roles = staff,
                                .gives = &offer,
                                .handle = show},
                               {.method = "POST",
                                .path = "/uftp/offers/{id}/revoke",
                                .summary = "Revoke it",
                                .roles = operators,
                                .gives = &offer,
                                .handle = revoke},
                               {.method = "GET",
                                .path = "/uftp/messages",
                                .summary = "Messages from and to grid operators",
                                .roles = staff,
                                .query = {of_peer, Field{"conversation"}.or_none()},
                                .gives = &message,
                                .lists = true,
                                .handle = list_all},
                               {.method = "GET",
                                .path = "/uftp/messages/{id}/xml",
                                .summary = "A message as it was signed",
                                .roles = staff,
                                .gives_file = "text/plain",
                                .handle = show_xml},
                               {.method = "POST",
                                .path = "/shapeshifter/api/v3/message",
                                .most_bytes = uftp::wire::most_message_bytes,
                                .outside_api = true,
                                .foreign = true,
                                .handle = take_message}});
}

}  // namespace flexor::server
