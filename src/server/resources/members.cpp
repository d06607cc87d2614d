#include <fmt/core.h>

#include "runtime/signals.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Roles readers{Role::operates, Role::views, Role::member};
const Roles choosers{Role::operates, Role::member};

const Field available{"available", text,
                      "The hours in which it may be called, as in a portfolio; empty for always"};
const Field price_factor =
    Field{"price_factor", number, "Multiplies its contract's prices, up to the ceiling"}.within(0, 100);
const Field paused{"paused", boolean, "Whether it is left out of new plans"};
const Shape choice{"Choice", {available.or_none(), price_factor.or_none(), paused.or_none()}};
const Shape member{
    "Member",
    {{"id", integer},
     {"portfolio", integer},
     {"site"},
     {"zone"},
     available,
     price_factor,
     {"price_ceiling", number, "", "p.price_ceiling"},
     paused,
     Field{"rate", number, "From 1 to 5, once an event is settled", "r.rate"}.or_none(),
     {"timezone", text, "", "v.timezone"},
     {"currency", text, "", "v.currency"}},
    "members own JOIN portfolios p ON p.id = own.portfolio JOIN versions v ON v.id = p.version "
    "LEFT JOIN rates r ON r.member = own.id"};
const Shape rate{"Rate",
                 {{"member", integer},
                  {"site", text, "", "m.site"},
                  Field{"rate", number}.or_none(),
                  Field{"monthly_rate", number}.or_none(),
                  Field{"share", number, "Of what it is asked, that it is expected to deliver"}.or_none(),
                  Field{"uncertainty", number}.or_none()},
                 "rates own JOIN members m ON m.id = own.member",
                 "own.member"};
const Shape event{"MemberEvent",
                  {{"request", integer, "", "e.id"},
                   {"name", text, "", "e.name"},
                   Field{"state", text, "", "e.state"}.one_of(runtime::state_names),
                   {"start", time, "", "e.starts_at"},
                   {"end", time, "", "e.ends_at"},
                   Field{"signals_until", time, "When its last signal ends, which may be after the event",
                         "(SELECT MAX(s.stops_at) FROM signals s WHERE s.member = own.member "
                         "AND s.event = e.id AND s.stops_at > s.starts_at)"}
                       .or_none(),
                   {"lowered_kwh", number},
                   {"raised_kwh", number},
                   {"cost", number, "What its contract pays if it delivers all"},
                   {"opted_out", boolean, "",
                    "(SELECT COUNT(*) FROM opt_outs o WHERE o.event = e.id AND o.member = own.member)"}},
                  "calls own JOIN plans p ON p.id = own.plan JOIN events e ON e.id = p.event",
                  "e.id"};
/// Until then the plan may still change, and members are not told.
constexpr std::string_view announced =
    "e.state <> 'approved' AND (e.cancelled_at IS NULL OR e.cancelled_at >= e.announce_at)";

/// To a member, all others are as if they did not exist.
std::function<Response(Call&)> own_only(const std::function<Response(Call&)>& handle) {
  return [handle](Call& call) {
    if (call.user.member && call.user.member != call.id()) throw Problem(404, "There is no such member.");
    return handle(call);
  };
}

const Field site_search = Field{"search", text, "A part of the site's name"}.or_none();

Response list_by_site(Call& call, Filter filter) {
  if (const auto search = maybe<std::string>(call.query, "search"))
    filter.add("replace(lower(site), lower(?), '') <> lower(site) OR ? = ''", {*search, *search});
  return call.list(filter, Order::oldest_first, "portfolios");
}

Response list_members(Call& call) {
  return list_by_site(call, {"own.portfolio = ? AND own.listed = 1", {call.id()}});
}

Response choose(Call& call) {
  return call.write([&](const Act& act) {
    runtime::choose(act, call.id(),
                    {maybe<std::string>(call.body, "available"), maybe<double>(call.body, "price_factor"),
                     maybe<bool>(call.body, "paused")});
    return call.fetch(act.db, call.id());
  });
}

Response list_rates(Call& call) { return list_by_site(call, {"m.portfolio = ?", {call.id()}}); }

/// One that it has opted out of stays, though a later plan does without it.
Response list_events(Call& call) {
  Filter filter("own.member = ?", {call.id()});
  filter.add(announced).add(
      "own.plan = e.plan OR (EXISTS (SELECT 1 FROM opt_outs o WHERE o.event = e.id AND o.member = "
      "own.member) AND own.plan = "
      "(SELECT MAX(c.plan) FROM calls c JOIN plans q ON q.id = c.plan WHERE c.member = own.member AND "
      "q.event = e.id) "
      "AND NOT EXISTS (SELECT 1 FROM calls c WHERE c.plan = e.plan AND c.member = own.member))");
  return call.list(filter, Order::newest_first, "members");
}

Response list_signals(Call& call) {
  Filter filter("own.member = ?", {call.id()});
  filter.add(
      fmt::format("own.event IN (SELECT id FROM events e WHERE e.plan IS NOT NULL AND {})", announced));
  if (const auto request = maybe<Id>(call.query, "request")) filter.add("own.event = ?", {*request});
  return call.list(filter, Order::oldest_first, "members");
}

Response list_statements(Call& call) {
  return call.list({"own.member = ?", {call.id()}}, Order::newest_first, "members");
}

Response opt(Call& call) {
  return call.write([&](const Act& act) {
    (call.route.method == "PUT" ? runtime::opt_out : runtime::opt_in)(act, call.id("request"), call.id());
    return Json();
  });
}

}  // namespace

void add_member_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "GET",
                                .path = "/portfolios/{id}/members",
                                .summary = "Its members, one for each site",
                                .roles = staff,
                                .query = {site_search},
                                .gives = &member,
                                .lists = true,
                                .handle = list_members},
                               {.method = "GET",
                                .path = "/portfolios/{id}/rates",
                                .summary = "Their trust rates",
                                .roles = staff,
                                .query = {site_search},
                                .gives = &rate,
                                .lists = true,
                                .handle = list_rates},
                               {.method = "GET",
                                .path = "/members/{id}",
                                .summary = "A member",
                                .roles = readers,
                                .gives = &member,
                                .handle = own_only(&Call::one)},
                               {.method = "PATCH",
                                .path = "/members/{id}",
                                .summary = "Set its hours and its price",
                                .roles = choosers,
                                .takes = &choice,
                                .gives = &member,
                                .handle = own_only(choose)},
                               {.method = "GET",
                                .path = "/members/{id}/events",
                                .summary = "The announced events that call it",
                                .roles = readers,
                                .gives = &event,
                                .lists = true,
                                .handle = own_only(list_events)},
                               {.method = "GET",
                                .path = "/members/{id}/signals",
                                .summary = "Its devices' signals",
                                .roles = readers,
                                .query = {Field{"request", integer}.or_none()},
                                .gives = &signal_shape(),
                                .lists = true,
                                .handle = own_only(list_signals)},
                               {.method = "GET",
                                .path = "/members/{id}/statements",
                                .summary = "Its statements",
                                .roles = readers,
                                .gives = &statement_shape(),
                                .lists = true,
                                .handle = own_only(list_statements)},
                               {.method = "PUT",
                                .path = "/members/{id}/opt-outs/{request}",
                                .summary = "Opt out of an event",
                                .roles = choosers,
                                .status = 204,
                                .handle = own_only(opt)},
                               {.method = "DELETE",
                                .path = "/members/{id}/opt-outs/{request}",
                                .summary = "Join it again, before it begins",
                                .roles = choosers,
                                .status = 204,
                                .handle = own_only(opt)}});
}

}  // namespace flexor::server
