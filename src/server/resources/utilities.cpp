#include "runtime/openadr/utilities.hpp"

#include "server/resources/plans.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

using enum Type;

constexpr std::array<std::string_view, 2> directions{"reduce", "increase"};
constexpr std::array<std::string_view, 4> event_states{"active", "refused", "cancelled", "over"};

const Shape settings{
    "UtilitySettings",
    {Field{"name", text, "The buyer of its requests"}.within(1, 200),
     Field{"url", text, "Its OpenADR 3.1 server: the part before /events"}.within(1, 2000),
     Field{"client_id"}.or_none().within(1, 4096),
     Field{"client_secret", text, "Never shown. It stays if left out, unless an address changes"}
         .or_none()
         .within(1, 4096),
     Field{"token_url", text, "Needed where its tokens are at another host"}.or_none().within(1, 2000),
     Field{"scope", text, "Of the token"}.or_none().within(1, 4096),
     Field{"authorities", text, "PEM certificates to trust, in place of the system's"}.or_none().within(
         1, 100'000),
     Field{"client_name", text, "In our reports; flexor by default"}.or_none().within(1, 128),
     Field{"program", text, "The id of the only program to follow"}.or_none().within(1, 128),
     Field{"zones", object, "The portfolio's zone for each of the utility's targets"}.or_none(),
     Field{"level_kw", list, "The cut for SIMPLE at level 1, 2 and 3"}.of(number).or_none(),
     Field{"positive_means", text, "What a DISPATCH_SETPOINT_RELATIVE above zero asks for"}
         .one_of(directions)
         .or_none(),
     Field{"poll_seconds", integer, "60 by default"}.or_none().within(1, 86'400),
     Field{"ahead_hours", integer, "How long before its start a request is taken; 24 by default"}
         .or_none()
         .within(1, 336),
     Field{"plan", object, "Each new or changed request gets a plan with these options"}
         .of(plan_options_shape())
         .or_none(),
     Field{"paused", boolean, "Neither poll nor report"}.or_none()}};
const Shape utility{"Utility",
                    {{"id", integer},
                     {"portfolio", integer},
                     {"settings", object, "As they were given, with their defaults and without the secret"},
                     {"paused", boolean},
                     Field{"answered_at", time, "When it last gave its events"}.or_none(),
                     Field{"error", text, "Of the latest poll"}.or_none(),
                     {"created_at", time}},
                    "utilities own"};
const Shape event{"UtilityEvent",
                  {{"id", integer},
                   {"event", text, "The utility's id for it", "own.name"},
                   Field{"state"}.one_of(event_states),
                   {"note", text, "Why it is refused, or what in it is passed over"},
                   Field{"request", integer, "The latest that came of it",
                         "(SELECT MAX(l.event) FROM utility_requests l WHERE l.utility_event = own.id)"}
                       .or_none(),
                   {"created_at", time}},
                  "utility_events own"};

Response add(Call& call) {
  return call.write(
      [&](const Act& act) { return call.fetch(act.db, add_utility(act, call.id(), call.body)); });
}

Response replace(Call& call) {
  return call.write([&](const Act& act) {
    change_utility(act, call.id(), call.body);
    return call.fetch(act.db, call.id());
  });
}

Response poll_now(Call& call) {
  const runtime::Utility own(call.read([&](Connection& db) {
    return runtime::found(db.row("SELECT * FROM utilities WHERE id = ?", {call.id()}), "utility");
  }));
  if (own.paused) runtime::refuse("That utility is paused.");
  runtime::Session session(own, {});
  poll(call.service, session);
  return call.write([&](const Act& act) { return call.fetch(act.db, call.id()); });
}

Response list_utilities(Call& call) { return call.list({}, Order::oldest_first); }
Response list_events(Call& call) {
  return call.list({"own.utility = ?", {call.id()}}, Order::newest_first, "utilities");
}

}  // namespace

void add_utility_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/portfolios/{id}/utilities",
                                .summary = "Take a utility's OpenADR events as requests",
                                .roles = operators,
                                .takes = &settings,
                                .status = 201,
                                .gives = &utility,
                                .handle = add},
                               {.method = "GET",
                                .path = "/utilities",
                                .summary = "All utilities",
                                .roles = staff,
                                .gives = &utility,
                                .lists = true,
                                .handle = list_utilities},
                               {.method = "GET",
                                .path = "/utilities/{id}",
                                .summary = "A utility, and how its latest poll went",
                                .roles = staff,
                                .gives = &utility,
                                .handle = &Call::one},
                               {.method = "PUT",
                                .path = "/utilities/{id}",
                                .summary = "Replace its settings",
                                .roles = operators,
                                .takes = &settings,
                                .gives = &utility,
                                .handle = replace},
                               {.method = "POST",
                                .path = "/utilities/{id}/poll",
                                .summary = "Poll it now, and wait for that",
                                .roles = operators,
                                .gives = &utility,
                                .handle = poll_now},
                               {.method = "GET",
                                .path = "/utilities/{id}/events",
                                .summary = "Its events, and what came of them",
                                .roles = staff,
                                .gives = &event,
                                .lists = true,
                                .handle = list_events}});
}

}  // namespace flexor::server
