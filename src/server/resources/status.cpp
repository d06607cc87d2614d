#include "runtime/events.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Shape health{"Health", {{"status"}}};
const Shape clock{"Clock",
                  {{"now", time}, {"speed", number}, {"settable", boolean, "Only that of a trial is"}}};
const Shape clock_change{"ClockChange",
                         {Field{"now", time}.or_none(), Field{"speed", number}.or_none().within(0, 1e5)}};
const Shape entry{"AuditEntry",
                  {{"id", integer},
                   {"at", time},
                   {"actor"},
                   {"action"},
                   {"subject", text, "Such as `request 3`"},
                   {"detail"}},
                  "audit own"};

Json clock_of(const runtime::Clock& own) {
  return {{"now", rfc3339(own.now())}, {"speed", own.speed()}, {"settable", own.is_settable()}};
}

Response show_health(Call& call) {
  call.read([](Connection& db) { db.row("SELECT 1 FROM flexor_migrations"); });
  return call.answer({{"status", "ok"}});
}

Response show_clock(Call& call) { return call.answer(clock_of(call.service.clock)); }

Response set_clock(Call& call) {
  runtime::Clock& own = call.service.clock;
  const std::optional<Instant> now = maybe_time(call.body, "now");
  if (!own.is_settable()) throw Problem(409, "This service runs on the real clock.");
  if (now && *now < own.now()) throw Problem(409, "The clock cannot go back.");
  Response response = call.write([&](const Act& act) {
    runtime::Clock next;  // nothing may act on the new time before it is committed
    next.set(act.db, now, maybe<double>(call.body, "speed"));
    act.audit("set", "clock", 1, runtime::dumped(call.body));
    return clock_of(next);
  });
  call.read([&](Connection& db) { own.follow(db); });
  catch_up(call.service);
  return response;
}

Response list_audit(Call& call) {
  Filter filter;
  if (const auto subject = maybe<std::string>(call.query, "subject"))
    filter.add("own.subject = ?", {*subject});
  return call.list(filter, Order::newest_first);
}

}  // namespace

void add_status_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "GET",
                                .path = "/healthz",
                                .summary = "Whether this server reaches its database",
                                .roles = anyone,
                                .gives = &health,
                                .outside_api = true,
                                .handle = show_health},
                               {.method = "GET",
                                .path = "/clock",
                                .summary = "The service's time",
                                .roles = all_users,
                                .gives = &clock,
                                .handle = show_clock},
                               {.method = "PUT",
                                .path = "/clock",
                                .summary = "Set a trial's clock forward, or its speed",
                                .roles = operators,
                                .takes = &clock_change,
                                .gives = &clock,
                                .handle = set_clock},
                               {.method = "GET",
                                .path = "/audit",
                                .summary = "Who did what",
                                .roles = staff,
                                .query = {Field{"subject"}.or_none()},
                                .gives = &entry,
                                .lists = true,
                                .handle = list_audit}});
}

}  // namespace flexor::server
