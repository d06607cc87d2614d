#include "runtime/uftp/peers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "runtime/portfolios.hpp"
#include "runtime/sender.hpp"

namespace flexor::runtime::uftp {
namespace {

void check_domain(const std::string& domain) {
  if (!wire::is_domain(domain))
    throw InputError({"domain"}, fmt::format("{} is no domain that UFTP takes", in_quotes(domain)),
                     "Write it in lower case, such as energy.example");
}

wire::Market market_of(const Row& peer) {
  const std::string& name = peer["timezone"].text();
  const std::optional<TimeZone> zone = TimeZone::find(name);
  if (!zone)
    throw InputError({"timezone"}, fmt::format("there is no zone {}", in_quotes(name)),
                     TimeZone::remedy_for(name));
  if (!wire::is_time_zone_name(zone->name()))
    throw InputError({"timezone"}, fmt::format("UFTP's schema does not take {}", in_quotes(zone->name())),
                     "Name a zone under Africa, America, Australia, Europe or Pacific");
  const Minutes isp(peer["isp_minutes"].integer());
  if (isp < Minutes(1) || Minutes(60) % isp != Minutes(0))
    throw InputError({"isp_minutes"}, "it does not divide an hour", "Give the market's, such as 15");
  return {*zone, isp};
}

void check_point(Connection& db, const Peer& peer, const Point& point) {
  const auto fault = [&](const std::string& message, const std::string& remedy) {
    return InputError({"points"}, fmt::format("{} {}", in_quotes(point.address), message), remedy);
  };
  if (!wire::is_entity_address(point.address))
    throw fault("is no entity address",
                "Write ean. and 12 to 34 digits, or such as ea1.2026-01.example.grid:north");
  if (peer.point_at(point.address) != &point) throw fault("is there twice", "Remove one");
  if (!db.row("SELECT 1 FROM portfolios WHERE id = ?", {point.portfolio}))
    throw fault("names a portfolio that does not exist", "Give its id");
  const Version version = current_version(db, point.portfolio);
  if (!point.zone.empty() && std::ranges::count(version.zones, point.zone) == 0)
    throw fault(fmt::format("names the zone {}, which its portfolio lacks", in_quotes(point.zone)),
                "Name one that it has, or none for all of it");
  if (!wire::is_currency(version.currency))
    throw fault("names a portfolio whose currency is no ISO 4217 code", "Give it one, such as EUR");
}

/// Call it in the transaction that has written the peer, which a fault then undoes.
void check_peer(Connection& db, Id id, const Json& changed) {
  const Peer peer = peer_of(db, id);
  check_domain(peer.domain);
  check_destination("url", peer.url);
  if (peer.keys.empty() || peer.keys.size() > 2)
    throw InputError({"public_keys"}, "there must be one or two",
                     "Give the second only while it changes keys");
  // A zone that has gone since must not keep an operator from disabling the peer.
  if (!changed.contains("points")) return;
  for (const Point& point : peer.points) check_point(db, peer, point);
}

std::vector<std::pair<std::string_view, store::Value>> cells_of(const Json& fields) {
  std::vector<std::pair<std::string_view, store::Value>> cells;
  for (const auto& [name, given] : fields.get_ref<const Json::object_t&>()) {
    Json value = given;
    if (name == "points") {
      for (Json& point : value) point["zone"] = point.value("zone", "");
    }
    cells.emplace_back(name, value.is_string()           ? store::Value(value.get<std::string>())
                             : value.is_boolean()        ? store::Value(value.get<bool>())
                             : value.is_number_integer() ? store::Value(value.get<Id>())
                             : value.is_number()         ? store::Value(value.get<double>())
                                                         : store::Value(dumped(value)));
  }
  return cells;
}

}  // namespace

void take_turn(const Act& act) { act.db.lock("uftp"); }

std::optional<Identity> identity_of(Connection& db) {
  const std::optional<Row> row = db.row("SELECT domain, secret_key FROM uftp_identity");
  if (!row) return std::nullopt;
  return Identity{row->cells[0].text(), wire::SecretKey::parse(row->cells[1].text()).value()};
}

void set_identity(const Act& act, const std::string& domain, const std::optional<std::string>& secret_key) {
  take_turn(act);
  check_domain(domain);
  const std::optional<Identity> before = identity_of(act.db);
  const std::optional<wire::SecretKey> key = secret_key ? wire::SecretKey::parse(*secret_key)
                                             : before   ? before->key
                                                        : wire::SecretKey::generate();
  if (!key)
    throw InputError({"secret_key"}, "it is no signing key",
                     "Give the base64 of libsodium's 64 bytes, or leave it out");
  act.db.run("DELETE FROM uftp_identity");
  act.db.run("INSERT INTO uftp_identity (domain, secret_key) VALUES (?, ?)", {domain, key->text()});
  act.audit("set", "uftp identity", 1, fmt::format("{}, {}", domain, key->public_text()));
}

const Point* Peer::point_at(std::string_view address) const {
  const auto point = std::ranges::find(points, address, &Point::address);
  return point == points.end() ? nullptr : &*point;
}

Peer peer_of(Connection& db, Id id) {
  const Row row = found(db.row("SELECT * FROM uftp_peers WHERE id = ?", {id}), "peer");
  Peer peer{.id = id,
            .domain = row["domain"].text(),
            .url = row["url"].text(),
            .authorities = row["authorities"].text(),
            .market = market_of(row),
            .notice = Minutes(row["notice_minutes"].integer()),
            .margin = row["margin"].number(),
            .terms = {row["penalty_per_kwh"].number(), row["tolerance"].number()},
            .disabled = row["disabled"].integer() == 1};
  for (const Json& text : Json::parse(row["public_keys"].text())) {
    const auto key = wire::parse_public_key(text.get<std::string>());
    if (!key)
      throw InputError({"public_keys"}, "one of them is no signing key",
                       "Give it as the grid operator publishes it: cs1. and then base64");
    peer.keys.push_back(*key);
  }
  for (const Json& point : Json::parse(row["points"].text()))
    peer.points.push_back({point["address"], point["portfolio"], point["zone"]});
  return peer;
}

Id add_peer(const Act& act, const Json& fields) {
  take_turn(act);
  if (!identity_of(act.db)) refuse("Flexor has no UFTP identity yet. Set that first.");
  if (act.db.row("SELECT 1 FROM uftp_peers WHERE domain = ?", {fields["domain"].get<std::string>()}))
    refuse("There is a peer of that domain already.");
  const Id id = act.db.insert("uftp_peers", cells_of(fields));
  check_peer(act.db, id, fields);
  act.audit("added", "uftp peer", id, dumped(fields));
  return id;
}

void change_peer(const Act& act, Id id, const Json& fields) {
  if (fields.empty()) return;
  take_turn(act);
  act.db.update("uftp_peers", id, cells_of(fields));
  check_peer(act.db, id, fields);
  act.audit("changed", "uftp peer", id, dumped(fields));
}

wire::Header header_to(Connection& db, const Peer& peer, const wire::Header* earlier) {
  // What we write is the same in 3.0.0 and 3.1.0, and a peer that speaks the first may not know the second.
  const store::Value spoken = db.value(
      "SELECT version FROM uftp_messages WHERE peer = ? AND direction = 'in' ORDER BY id DESC LIMIT 1",
      {peer.id});
  return {std::string(spoken.text() == "3.0.0" ? "3.0.0" : wire::our_version), identity_of(db).value().domain,
          peer.domain, wire::new_id(), earlier != nullptr ? earlier->conversation : wire::new_id()};
}

Id post(const Act& act, const Peer& peer, std::string_view type, const wire::Header& header,
        const std::string& xml) {
  const Id message = act.db.insert("uftp_messages", {{"peer", peer.id},
                                                     {"direction", "out"},
                                                     {"type", type},
                                                     {"version", header.version},
                                                     {"uuid", header.id},
                                                     {"conversation", lower_case(header.conversation)},
                                                     {"digest", wire::digest_of(xml)},
                                                     {"content", xml},
                                                     {"created_at", act.now}});
  const Id job = enqueue(act, delivery_job, {{"message", message}}, fmt::format("uftp to {}", peer.id));
  act.db.update("uftp_messages", message, {{"job", job}});
  return message;
}

void deliver(Work& work) {
  const Outgoing outgoing = work.service.database.read([&](Connection& db) {
    const Row message =
        db.row("SELECT peer, content FROM uftp_messages WHERE id = ?", {work.input["message"].get<Id>()})
            .value();
    const Peer peer = peer_of(db, message["peer"].integer());
    if (peer.disabled) refuse("That peer is disabled.");
    const Identity we = identity_of(db).value();
    return Outgoing{.url = peer.url,
                    .headers = {"Content-Type: text/xml; charset=utf-8"},
                    .body = to_xml(wire::Envelope{we.domain, "AGR", we.key.seal(message["content"].text())}),
                    .authorities = peer.authorities,
                    .must_stop = [&work] { return work.must_stop(); }};
  });
  const long status = send(outgoing).status;
  if (status / 100 == 2) return work.finish([](const Act&) { return Work::Result(); });
  const std::string answer = fmt::format("The grid operator answered with HTTP status {}.", status);
  if (status / 100 != 4 || status == 404 || status == 408 || status == 419 || status == 429)
    throw TryLater(answer);
  refuse(answer);
}

Id send_test(const Act& act, Id peer) {
  take_turn(act);
  const Peer own = peer_of(act.db, peer);
  const wire::Header header = header_to(act.db, own);
  return post(act, own, "TestMessage", header, to_xml(header, act.now, wire::TestMessage()));
}

std::string cell_of(const wire::Profile& profile) {
  Json list = Json::array();
  for (const auto& [isp, watts] : profile) list.push_back({{"isp", isp}, {"watts", watts}});
  return dumped(list);
}

wire::Profile profile_in(const store::Value& cell) {
  wire::Profile profile;
  for (const Json& item : Json::parse(cell.text()))
    profile.emplace(item["isp"].get<int>(), item["watts"].get<wire::Watts>());
  return profile;
}

}  // namespace flexor::runtime::uftp
