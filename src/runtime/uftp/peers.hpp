#pragma once

#include <optional>
#include <string>
#include <vector>

#include "protocol/uftp/seal.hpp"
#include "protocol/uftp/trade.hpp"
#include "runtime/jobs.hpp"

// Who we are, whom we trade with, and the messages that go to them.
namespace flexor::runtime::uftp {

namespace wire = protocol::uftp;

/// Changes to UFTP's tables take turns. Take this before a portfolio's lock, and never after.
void take_turn(const Act& act);

struct Identity {
  std::string domain;
  wire::SecretKey key;
};
std::optional<Identity> identity_of(Connection& db);
/// Without a key it keeps the one that it has, or else makes one. Throws InputError.
void set_identity(const Act& act, const std::string& domain, const std::optional<std::string>& secret_key);

/// A congestion point, and the members behind it.
struct Point {
  std::string address;
  Id portfolio = 0;
  std::string zone;
};

/// A grid operator.
struct Peer {
  Id id = 0;
  std::string domain;
  std::string url;
  std::string authorities;
  std::vector<wire::PublicKey> keys;
  wire::Market market;
  /// How long before its first ISP an offer expires.
  Minutes notice{0};
  double margin = 0;
  wire::SettlementTerms terms;
  std::vector<Point> points;
  bool disabled = false;

  const Point* point_at(std::string_view address) const;
};
/// Throws Refusal where there is none.
Peer peer_of(Connection& db, Id id);
/// `fields` are named as the table's columns, and are of their types. Both throw InputError.
Id add_peer(const Act& act, const Json& fields);
void change_peer(const Act& act, Id id, const Json& fields);

/// A portfolio's prognoses are made one after the other, so that the highest revision is the newest.
inline std::string lane_of(Id portfolio) { return "uftp of " + std::to_string(portfolio); }
/// Of an offer or a prognosis.
inline LocalDay day_in(const Row& row) { return wire::parse_day(row["day"].text()).value(); }
inline wire::Subject subject_of(const Peer& peer, const std::string& point, LocalDay day) {
  return {peer.market.isp, peer.market.zone.name(), day, point};
}

/// For a new message: the first of a conversation, or one that follows `earlier`.
wire::Header header_to(Connection& db, const Peer& peer, const wire::Header* earlier = nullptr);
/// Stores a message and queues it behind the peer's others. Gives its row.
Id post(const Act& act, const Peer& peer, std::string_view type, const wire::Header& header,
        const std::string& xml);
/// The job that posts one.
void deliver(Work& work);
constexpr std::string_view delivery_job = "uftp-message";

Id send_test(const Act& act, Id peer);

/// A profile in a cell, and back.
std::string cell_of(const wire::Profile& profile);
wire::Profile profile_in(const store::Value& cell);

}  // namespace flexor::runtime::uftp
