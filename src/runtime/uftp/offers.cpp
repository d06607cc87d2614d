#include "runtime/uftp/offers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/folders.hpp"
#include "runtime/plans.hpp"
#include "runtime/uftp/curve.hpp"
#include "runtime/uftp/pricing.hpp"
#include "runtime/uftp/prognoses.hpp"

namespace flexor::runtime::uftp {
namespace {

constexpr std::string_view review_job = "uftp-review";

/// A job, as the listener holds the portfolio's lock and so may not take ours.
void review(Work& work) {
  work.finish([&](const Act& act) {
    take_turn(act);
    revoke_overtaken(act, work.input["portfolio"]);
    return Work::Result();
  });
}

/// One that has not begun will see this change too, as its row stays locked until that is committed.
void enqueue_once(const Act& act, std::string_view kind, const Json& input, const std::string& lane) {
  if (!act.db.row(
          "SELECT 1 FROM jobs WHERE lane = ? AND finished_at IS NULL AND state = 'queued' AND kind = ? "
          "AND input = ? LIMIT 1 {skip_locked}",
          {lane, kind, dumped(input)}))
    enqueue(act, kind, input, lane);
}

void follow_event(const Act& act, const Event& event, Change change) {
  if (change != Change::signals) return;
  const auto date = [](Instant moment) { return to_text(day_of(LocalTime(moment.time_since_epoch()))); };
  const std::vector<Row> sent = act.db.rows(
      "SELECT DISTINCT peer, point, day FROM uftp_prognoses WHERE day >= ? AND day <= ? AND portfolio = ? "
      "ORDER BY day, peer, point",
      {date(event.start - Days(1)), date(event.end + Days(2)), event.portfolio});
  if (sent.empty()) return;
  const Act by_itself{act.service, act.db, std::string(ourselves), act.now};
  enqueue_once(by_itself, review_job, {{"portfolio", event.portfolio}}, lane_of(event.portfolio));
  for (const Row& row : sent) {
    if (day_in(row) < peer_of(act.db, row["peer"].integer()).market.day_at(act.now)) continue;
    enqueue_once(
        by_itself, prognosis_job,
        {{"peer", row["peer"].integer()}, {"point", row["point"].text()}, {"day", row["day"].text()}},
        lane_of(event.portfolio));
  }
}

}  // namespace

void add_to(Service& service) {
  service.job_kinds[std::string(delivery_job)] = {Pool::message, deliver};
  service.job_kinds[std::string(offer_job)] = {Pool::work, make_offer};
  service.job_kinds[std::string(prognosis_job)] = {Pool::work, make_prognosis};
  service.job_kinds[std::string(review_job)] = {Pool::work, review};
  service.listeners.emplace_back(follow_event);
}

std::vector<Row> offers_where(const Act& act, std::string_view condition, const store::Values& values) {
  const std::string state =
      fmt::format(fmt::runtime(offer_state), fmt::arg("now", act.now.time_since_epoch().count()));
  return act.db.rows(
      fmt::format("SELECT own.*, sent.uuid, sent.result, {} AS state FROM {} WHERE {} ORDER BY own.id", state,
                  offer_tables, condition),
      values);
}

Row offer_row(const Act& act, Id offer) {
  const std::vector<Row> rows = offers_where(act, "own.id = ?", {offer});
  return found(rows.empty() ? std::nullopt : std::optional(rows.front()), "offer");
}

wire::FlexOffer terms_of(const Row& offer, const Peer& peer) {
  return {.subject = subject_of(peer, offer["point"].text(), day_in(offer)),
          .expires = offer["expires_at"].time(),
          .price = wire::amounts.parse(offer["price"].text()).value(),
          .currency = offer["currency"].text(),
          .watts = profile_in(offer["watts"])};
}

wire::Message request_of(Connection& db, const Row& offer) {
  return wire::read_message(
      db.value("SELECT content FROM uftp_messages WHERE id = ?", {offer["request"]}).text());
}

void revoke(const Act& act, Id offer, std::string_view reason) {
  take_turn(act);
  const Row row = offer_row(act, offer);
  if (!is_open(row) && row["state"].text() != "pricing")
    refuse(fmt::format("That offer is {}, and only an open one can be revoked.", row["state"].text()));
  act.db.update("uftp_offers", offer, {{"stage", "revoked"}, {"reason", reason}});
  act.audit("revoked", "uftp offer", offer, reason);
  send_revocation_if_due(act, offer);
}

void send_revocation_if_due(const Act& act, Id offer) {
  const Row row = offer_row(act, offer);
  if (row["stage"].text() != "revoked" || row["result"].text() != "accepted" || !row["revocation"].is_null())
    return;
  const Peer peer = peer_of(act.db, row["peer"].integer());
  const wire::Message request = request_of(act.db, row);
  const wire::Header header = header_to(act.db, peer, &request.header);
  const std::string xml = to_xml(header, act.now, wire::Revocation{row["uuid"].text()});
  act.db.update("uftp_offers", offer, {{"revocation", post(act, peer, "FlexOfferRevocation", header, xml)}});
}

void revoke_overtaken(const Act& act, Id portfolio) {
  for (const Row& offer :
       offers_where(act, "own.portfolio = ? AND own.stage = 'offered' AND own.expires_at >= ?",
                    {portfolio, act.now})) {
    if (is_open(offer) && is_overtaken(act.db, offer["id"].integer()))
      revoke(act, offer["id"].integer(), "Members that it counts on have other work");
  }
}

bool is_overtaken(Connection& db, Id offer) {
  return db
      .row(
          "SELECT 1 FROM uftp_offers o JOIN uftp_calls c ON c.offer = o.id WHERE o.id = ? AND ("
          "EXISTS (SELECT 1 FROM signals s WHERE s.member = c.member AND s.stops_at > o.busy_from "
          "AND s.starts_at < o.busy_until AND s.stops_at > s.starts_at) OR "
          "EXISTS (SELECT 1 FROM events e JOIN uftp_offers r ON r.event = e.id "
          "JOIN uftp_calls rc ON rc.offer = r.id AND rc.member = c.member WHERE e.state IN ('received', "
          "'planned') "
          "AND r.busy_until > o.busy_from AND r.busy_from < o.busy_until)) LIMIT 1",
          {offer})
      .has_value();
}

std::vector<Ask> rows_for(const wire::Profile& change, const wire::FlexRequest& request, const Peer& peer,
                          const std::string& zone, Instant now) {
  std::vector<Ask> rows;
  for (const portfolio::Ask& ask : asks_for(change, request, peer.market.isps_of(request.subject.day), now))
    rows.push_back({ask.start, ask.end, zone, ask.need, ask.kw});
  return rows;
}

Request event_for(const Act& act, const Row& offer, const Peer& peer) {
  const wire::Profile watts = profile_in(offer["watts"]);
  const wire::Message request = request_of(act.db, offer);
  const TimeGrid isps = peer.market.isps_of(day_in(offer));
  const TimeGrid grid = Curve(current_version(act.db, offer["portfolio"].integer()), isps).grid;
  const Instant start = grid.start_of(grid.round_down(isps.start_of(watts.begin()->first - 1)));
  // With these, its plan starts where the offer's did, whenever in the last week the order comes. From
  // another moment the stores would start with other charges, and what was sold might be out of reach.
  const Instant from = std::min(offer["busy_from"].time(), start);
  return {
      .buyer = peer.domain,
      .source = "uftp",
      .asks = rows_for(watts, std::get<wire::FlexRequest>(request.body), peer, offer["zone"].text(), act.now),
      .notice = std::clamp<Minutes>(std::chrono::ceil<Minutes>(from - act.now), Minutes(0), Days(7)),
      .ramp = std::min<Minutes>(std::chrono::ceil<Minutes>(start - from), Days(1))};
}

wire::Profile measured_for(Connection& db, const Row& offer, const Peer& peer) {
  const TimeGrid isps = peer.market.isps_of(day_in(offer));
  std::optional<Curve> change;
  // The newest first, so that each has the periods before it was replaced.
  for (const Row& event :
       db.rows("WITH RECURSIVE line (id) AS (SELECT id FROM events WHERE id = ? "
               "UNION SELECT e.id FROM events e JOIN line ON e.replaces = line.id) "
               "SELECT e.settlement, e.cancelled_at, p.version FROM line JOIN events e ON e.id = line.id "
               "JOIN settlements s ON s.id = e.settlement JOIN plans p ON p.id = s.plan ORDER BY e.id DESC",
               {offer["event"]})) {
    const Version version = version_of(db, event["version"].integer());
    if (!change) change.emplace(version, isps);
    if (version.step != change->grid.step()) return {};
    const Instant until = event["cancelled_at"].maybe_time().value_or(Instant::max());
    const Id folder = folder_of(db, "settlements", event["settlement"].integer()).value();
    for (Lines lines(db, folder, "periods.csv"); const Line* line = lines.next();) {
      if (line->text("zone") != offer["zone"].text() || line->time("time") + version.step > until) continue;
      change->set(line->time("time"),
                  (line->text("need") == "reduce" ? -1 : 1) * line->number("delivered_kw").value_or(NAN));
    }
  }
  return change ? wire::means_of(change->kw, change->grid, isps) : wire::Profile();
}

}  // namespace flexor::runtime::uftp
