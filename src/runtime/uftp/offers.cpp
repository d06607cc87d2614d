#include "runtime/uftp/offers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/record.hpp"
#include "portfolio/read/read.hpp"
#include "runtime/command.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime::uftp {
namespace {

constexpr std::string_view offer_job = "uftp-offer";
constexpr std::string_view prognosis_job = "uftp-prognosis";
constexpr std::string_view review_job = "uftp-review";

/// A portfolio's prognoses are made one after the other, so that the highest revision is the newest.
std::string lane_of(Id portfolio) { return fmt::format("uftp of {}", portfolio); }

LocalDay day_in(const Row& row) { return wire::parse_day(row["day"].text()).value(); }

wire::Subject subject_of(const Peer& peer, const std::string& point, LocalDay day) {
  return {peer.market.isp, peer.market.zone.name(), day, point};
}

/// Values of kW on a portfolio's periods, over the ISPs of a day. NaN until they are set.
struct Curve {
  Curve(const Version& version, const TimeGrid& isps) {
    const Instant midnight = version.zone.start_of(day_of(version.zone.to_local(isps.start_of(0))));
    grid = {version.zone, midnight, version.step,
            TimeGrid(version.zone, midnight, version.step, 0).round_up(isps.end())};
    kw.assign(grid.size(), NAN);
  }
  void set(Instant time, double value) {
    if (const int t = grid.round_down(time); t >= 0 && t < grid.size()) kw[t] = value;
  }

  TimeGrid grid;
  std::vector<double> kw;
};

/// Adds what the approved plans of a portfolio change in a zone.
void add_plans(Connection& db, Id id, const portfolio::Portfolio& portfolio, std::vector<double>& kw) {
  const TimeGrid& grid = portfolio.grid;
  for (const Row& event :
       db.rows("SELECT plan FROM events WHERE portfolio = ? AND plan IS NOT NULL AND cancelled_at IS NULL "
               "AND ends_at > ? AND starts_at < ? ORDER BY id",
               {id, Instant(grid.start_of(0) - Days(7)), Instant(grid.end() + Days(1))})) {
    const Id folder = folder_of(db, "plans", event["plan"].integer()).value();
    Names inside;
    for (Lines calls(db, folder, "calls.csv"); const Line* call = calls.next();) {
      const auto site = portfolio.site_names.find(call->text("site"));
      if (site && portfolio.zones.includes(portfolio.asks.front().zone, portfolio.sites[*site].zone))
        inside.add(call->text("device"));
    }
    for (Lines moves(db, folder, "schedule.csv"); const Line* move = moves.next();) {
      const int t = grid.round_down(move->time("time"));
      if (t >= 0 && t < grid.size() && inside.find(move->text("device")))
        kw[t] += move->number("planned_kw").value() - move->number("baseline_kw").value();
    }
  }
}

/// The net use behind a point in each ISP of a day.
wire::Profile expected_use(Service& service, const Peer& peer, const Point& point, LocalDay day) {
  const Scratch scratch;
  const std::string name = service.database.read(
      [&](Connection& db) { return current_version(db, point.portfolio).unpack(db, scratch); });
  const TimeGrid isps = peer.market.isps_of(day);
  const portfolio::Window window{rfc3339(isps.start_of(0)), rfc3339(isps.end()), point.zone};
  try {
    Diagnostics warnings;
    const portfolio::Portfolio read =
        portfolio::read_portfolio(scratch.path() / name, {.window = window}, warnings);
    std::vector<double> kw(read.grid.size());
    for (const portfolio::Site& site : read.sites) {
      if (read.zones.includes(read.asks.front().zone, site.zone)) read.add_net_use(site, kw);
    }
    service.database.read([&](Connection& db) { add_plans(db, point.portfolio, read, kw); });
    return wire::means_of(kw, read.grid, isps);
  } catch (const InputError& error) {
    throw scratch.plain(error);
  }
}

/// Gives the row of the prognosis that holds now, which is new unless the grid operator has the same.
Id send_prognosis(const Act& act, const Peer& peer, const Point& point, LocalDay day, wire::Profile watts) {
  const std::optional<Row> last = act.db.row(
      "SELECT p.*, m.result, j.state FROM uftp_prognoses p JOIN uftp_messages m ON m.id = p.message "
      "JOIN jobs j ON j.id = m.job WHERE p.day = ? AND p.peer = ? AND p.point = ? ORDER BY p.revision DESC "
      "LIMIT 1",
      {to_text(day), peer.id, point.address});
  if (last) {
    const wire::Profile before = profile_in((*last)["watts"]);
    const TimeGrid isps = peer.market.isps_of(day);
    for (int isp = 1; isp <= isps.size() && isps.start_of(isp) <= act.now; ++isp) watts[isp] = before.at(isp);
    const std::string& delivery = (*last)["state"].text();
    if (watts == before && (*last)["result"].text() != "rejected" && delivery != "failed" &&
        delivery != "cancelled")
      return (*last)["id"].integer();
  }
  const wire::Prognosis prognosis{subject_of(peer, point.address, day),
                                  last ? (*last)["revision"].integer() + 1 : 1, watts};
  const wire::Header header = header_to(act.db, peer);
  return act.db.insert(
      "uftp_prognoses",
      {{"peer", peer.id},
       {"point", point.address},
       {"day", to_text(day)},
       {"revision", prognosis.revision},
       {"portfolio", point.portfolio},
       {"watts", cell_of(watts)},
       {"message", post(act, peer, "D-Prognosis", header, to_xml(header, act.now, prognosis))}});
}

void make_prognosis(Work& work) {
  const Peer peer =
      work.service.database.read([&](Connection& db) { return peer_of(db, work.input["peer"]); });
  const Point* point = peer.point_at(work.input["point"].get<std::string>());
  if (point == nullptr || peer.disabled) return;
  const LocalDay day = wire::parse_day(work.input["day"].get<std::string>()).value();
  const wire::Profile watts = expected_use(work.service, peer, *point, day);
  work.finish([&](const Act& act) {
    take_turn(act);
    send_prognosis(act, peer, *point, day, watts);
    return Work::Result();
  });
}

/// One of its members has signals of an event then, or is promised to an order that is still being planned.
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

std::vector<Ask> rows_for(const wire::Profile& change, const wire::FlexRequest& request, const Peer& peer,
                          const std::string& zone, Instant now) {
  std::vector<Ask> rows;
  for (const portfolio::Ask& ask : asks_for(change, request, peer.market.isps_of(request.subject.day), now))
    rows.push_back({ask.start, ask.end, zone, ask.need, ask.kw});
  return rows;
}

/// An offer in the making.
struct Draft {
  Row row;
  Peer peer;
  wire::Message request;
  Version version;
  wire::Profile watts;
  Instant expires;
  Instant busy_from;
  Instant busy_until;
  std::vector<std::string> arguments;

  const wire::FlexRequest& asked() const { return std::get<wire::FlexRequest>(request.body); }
};

Draft prepare(Connection& db, Id job, Instant now, const Scratch& scratch) {
  const Row row = db.row("SELECT * FROM uftp_offers WHERE job = ?", {job}).value();
  Draft draft{row, peer_of(db, row["peer"].integer()), request_of(db, row),
              current_version(db, row["portfolio"].integer())};
  if (!wire::is_currency(draft.version.currency)) refuse("The portfolio's currency is no ISO 4217 code.");
  const TimeGrid isps = draft.peer.market.isps_of(day_in(row));
  draft.watts = wanted_by(draft.asked(), isps, now + draft.peer.notice);
  if (draft.watts.empty()) return draft;

  const Instant start = isps.start_of(draft.watts.begin()->first - 1);
  draft.expires = start - draft.peer.notice;
  // Of the notice, devices get half to make ready, and members the rest to hear of it.
  draft.busy_from = start - std::min(draft.peer.notice / 2, Minutes(60));
  draft.busy_until = isps.start_of(draft.watts.rbegin()->first) + Request().assessment;
  draft.arguments = {"plan", "--request", "request.csv", "--now", rfc3339(draft.busy_from)};
  for (const auto& more :
       {lay_out_portfolio(db, draft.version, std::nullopt, draft.busy_from, draft.busy_until, scratch),
        lay_out_history(db, draft.version, scratch),
        lay_out_earlier(db, draft.version.portfolio, std::nullopt, start, scratch)})
    draft.arguments.insert(draft.arguments.end(), more.begin(), more.end());
  return draft;
}

/// What is worth trying after a plan that fell short: what it held, or half of that if it left a range.
wire::Profile lowered(const Draft& draft, const Scratch& scratch) {
  const TimeGrid isps = draft.peer.market.isps_of(day_in(draft.row));
  Curve change(draft.version, isps);
  static constexpr io::Column time{"time"}, need{"need"}, planned{"planned_change_kw"},
      shortfall{"shortfall_kw"};
  const io::TableSpec periods{"periods", "", {&time, &need, &planned, &shortfall}};
  Diagnostics faults;
  bool left_a_range = false;
  io::read_records({scratch.path() / "out/periods.csv"}, periods, {}, faults, [&](const io::Record& row) {
    change.set(row.instant(time, isps.zone()), row.number(planned));
    left_a_range = left_a_range || (row.text(need).starts_with("limit") && row.number(shortfall) > 0);
  });
  faults.stop_on_errors();
  if (left_a_range) std::ranges::for_each(change.kw, [](double& kw) { kw /= 2; });
  return wire::held_of(draft.watts, change.kw, change.grid, isps);
}

/// Lowers the draft until a plan meets it, and gives that plan.
std::optional<Output> find_plan(Work& work, Draft& draft, Instant now, const Scratch& scratch) {
  constexpr int most_plans = 5;
  for (int plans = 0; plans < most_plans && !draft.watts.empty(); ++plans) {
    std::filesystem::remove(scratch.path() / "request.csv");
    scratch.append("request.csv",
                   table_of(rows_for(draft.watts, draft.asked(), draft.peer, draft.row["zone"].text(), now)));
    run_command(work, scratch, draft.arguments);
    if (Json::parse(io::read_text(scratch.path() / "out/summary.json"))["status"] == "met")
      return take_output(work, scratch);
    draft.watts = lowered(draft, scratch);
  }
  return std::nullopt;
}

void send_offer(const Act& act, const Draft& draft, Id prognosis, Id folder, double cost) {
  Connection& db = act.db;
  const Id id = draft.row["id"].integer();
  const wire::FlexOffer offer{
      subject_of(draft.peer, draft.row["point"].text(), day_in(draft.row)),
      draft.expires,
      draft.request.header.id,
      draft.asked().contract,
      db.value("SELECT m.uuid FROM uftp_prognoses p JOIN uftp_messages m ON m.id = p.message WHERE p.id = ?",
               {prognosis})
          .text(),
      wire::amounts.round(Exact{in_millionths(std::max(cost, 0.0))} * in_millionths(1 + draft.peer.margin)),
      draft.version.currency,
      draft.watts};
  const wire::Header header = header_to(db, draft.peer, &draft.request.header);
  db.update("uftp_offers", id,
            {{"stage", "offered"},
             {"message", post(act, draft.peer, "FlexOffer", header, to_xml(header, act.now, offer))},
             {"prognosis", prognosis},
             {"watts", cell_of(offer.watts)},
             {"price", wire::amounts.digits(offer.price)},
             {"currency", offer.currency},
             {"expires_at", offer.expires},
             {"busy_from", draft.busy_from},
             {"busy_until", draft.busy_until}});
  const auto members = members_of(db, draft.version.portfolio);
  Lines sites(db, folder, "sites.csv");
  db.load("uftp_calls", {"offer", "member"}, [&](store::Values& row) {
    const Line* site = sites.next();
    if (site != nullptr) row = {id, members.at(std::string(site->text("site")))};
    return site != nullptr;
  });
  if (is_overtaken(db, id)) throw TryLater("Its members are being given other work.", Minutes(30));
  act.audit("offered", "uftp offer", id,
            fmt::format("for {} {}", wire::amounts.digits(offer.price), offer.currency));
}

void make_offer(Work& work) {
  Service& service = work.service;
  const Scratch scratch;
  const Instant now = service.clock.now();
  Draft draft = service.database.read([&](Connection& db) { return prepare(db, work.id, now, scratch); });
  if (draft.row["stage"].text() != "pricing") return;
  const bool anything_wanted = !draft.watts.empty();
  const std::optional<Output> plan = find_plan(work, draft, now, scratch);
  const Point point{draft.row["point"].text(), draft.version.portfolio, draft.row["zone"].text()};
  const wire::Profile use =
      plan ? expected_use(service, draft.peer, point, day_in(draft.row)) : wire::Profile();

  work.finish([&](const Act& act) -> Work::Result {
    take_turn(act);
    const Id id = draft.row["id"].integer();
    if (offer_row(act, id)["stage"].text() != "pricing") return {};
    if (!plan || act.now >= std::min(draft.expires, draft.asked().expires.value())) {
      const std::string_view reason = !anything_wanted ? "No change is requested beyond the notice"
                                      : !plan ? "No plan makes any of the change within the request's ranges"
                                              : "The time for an offer had passed";
      act.db.update("uftp_offers", id, {{"stage", "declined"}, {"reason", reason}});
      act.audit("declined", "uftp offer", id, reason);
      return {};
    }
    const Id folder = make_folder(act, plan->files);
    send_offer(act, draft, send_prognosis(act, draft.peer, point, day_in(draft.row), use), folder,
               plan->summary["cost"]);
    return {folder, plan->summary};
  });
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

void order_offer(const Act& act, const Peer& peer, const wire::Message& request, Id message) {
  const auto& asked = std::get<wire::FlexRequest>(request.body);
  const Point& point = *peer.point_at(asked.subject.point);
  act.db.insert("uftp_offers", {{"peer", peer.id},
                                {"point", point.address},
                                {"day", to_text(asked.subject.day)},
                                {"portfolio", point.portfolio},
                                {"zone", point.zone},
                                {"request", message},
                                {"conversation", lower_case(request.header.conversation)},
                                {"revision", asked.revision},
                                {"job", enqueue(act, offer_job, Json::object(), lane_of(point.portfolio))},
                                {"stage", "pricing"},
                                {"created_at", act.now}});
}

Id order_prognosis(const Act& act, Id peer, const std::string& point, const std::string& day) {
  const Peer own = peer_of(act.db, peer);
  if (own.disabled) refuse("That peer is disabled.");
  const Point* place = own.point_at(point);
  if (place == nullptr)
    throw InputError({"point"}, "the peer has no such point", "Give the address of one of its points");
  const std::optional<LocalDay> date = wire::parse_day(day);
  if (!date || *date < own.market.day_at(act.now))
    throw InputError({"day"}, "it is no date from today on", "Write one such as 2026-04-15");
  const Id job = enqueue(act, prognosis_job, {{"peer", peer}, {"point", point}, {"day", day}},
                         lane_of(place->portfolio));
  act.audit("asked for a prognosis", "uftp peer", peer, fmt::format("{}, {}", point, day));
  return job;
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
  const std::optional<Row> settled = db.row(
      "SELECT e.settlement, p.version FROM events e JOIN settlements s ON s.id = e.settlement "
      "JOIN plans p ON p.id = s.plan WHERE e.id = ?",
      {offer["event"]});
  if (!settled) return {};
  const TimeGrid isps = peer.market.isps_of(day_in(offer));
  Curve change(version_of(db, (*settled)["version"].integer()), isps);
  const Id folder = folder_of(db, "settlements", (*settled)["settlement"].integer()).value();
  for (Lines lines(db, folder, "periods.csv"); const Line* line = lines.next();) {
    if (line->text("zone") != offer["zone"].text()) continue;
    change.set(line->time("time"),
               (line->text("need") == "reduce" ? -1 : 1) * line->number("delivered_kw").value_or(NAN));
  }
  return wire::means_of(change.kw, change.grid, isps);
}

}  // namespace flexor::runtime::uftp
