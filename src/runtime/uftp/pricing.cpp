#include "runtime/uftp/pricing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/record.hpp"
#include "runtime/command.hpp"
#include "runtime/plans.hpp"
#include "runtime/uftp/curve.hpp"
#include "runtime/uftp/offers.hpp"
#include "runtime/uftp/prognoses.hpp"

namespace flexor::runtime::uftp {
namespace {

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
        lay_out_earlier(db, draft.version, std::nullopt, start, longest_limit, scratch)})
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

}  // namespace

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

}  // namespace flexor::runtime::uftp
