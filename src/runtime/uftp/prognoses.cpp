#include "runtime/uftp/prognoses.hpp"

#include <fmt/core.h>

#include "portfolio/read/read.hpp"
#include "runtime/folders.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime::uftp {
namespace {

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

}  // namespace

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

}  // namespace flexor::runtime::uftp
