#include "runtime/plans.hpp"

#include "server/resources/files.hpp"
#include "server/resources/plans.hpp"

namespace flexor::server {
namespace {

using enum Type;

constexpr std::array<std::string_view, 3> methods{"auto", "prices", "milp"};
constexpr std::array<std::string_view, 3> selections{"basic", "cost", "cluster"};
const Shape options{
    "PlanOptions",
    {Field{"confidence", number, "The wanted chance of meeting the whole request"}.or_none().within(0.5,
                                                                                                    0.999),
     Field{"gap", number, "Stop once it is proven this near to the cheapest"}.or_none().within(0, 0.99),
     Field{"time_limit", number, "Keep the best plan after so many seconds"}.or_none().within(0, 1e6),
     Field{"method"}.one_of(methods).or_none(),
     Field{"select", text, "Whom to call first"}.one_of(selections).or_none(),
     Field{"min_rate", number, "The least rate of a selection"}.or_none().within(1, 5),
     Field{"rotation", number, "Spreads the calls"}.or_none().within(0, 100),
     Field{"cars_last", boolean}.or_none(),
     Field{"without", list, "Devices that are out of service"}.of(text).or_none(),
     Field{"approve", boolean, "Approve it once it is made"}.or_none()}};
const Shape plan{"Plan",
                 with_job_fields({{"id", integer},
                                  {"request", integer, "", "own.event"},
                                  {"revision", integer, "Of the request"},
                                  {"version", integer, "Of the portfolio", "v.number"},
                                  {"job", integer},
                                  {"options", object},
                                  Field{"resumes", integer, "The plan that it carries on from"}.or_none(),
                                  Field{"approved_by"}.or_none(),
                                  Field{"approved_at", time}.or_none()}),
                 "plans own JOIN jobs j ON j.id = own.job JOIN versions v ON v.id = own.version"};

Response order(Call& call) {
  return call.write(
      [&](const Act& act) { return call.fetch(act.db, order_plan(act, call.id(), call.body)); });
}

Response approve(Call& call) {
  return call.write([&](const Act& act) {
    runtime::approve(act, call.id());
    return call.fetch(act.db, Filter("own.id = (SELECT event FROM plans WHERE id = ?)", {call.id()}));
  });
}

Response list_plans(Call& call) {
  return call.list({"own.event = ?", {call.id()}}, Order::newest_first, "events");
}

}  // namespace

const Shape& plan_options_shape() { return options; }

void add_plan_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/requests/{id}/plans",
                                .summary = "Make a plan; once the event has begun, resume it by the readings",
                                .roles = operators,
                                .takes = &options,
                                .status = 202,
                                .gives = &plan,
                                .handle = order},
                               {.method = "GET",
                                .path = "/requests/{id}/plans",
                                .summary = "Its plans",
                                .roles = staff,
                                .gives = &plan,
                                .lists = true,
                                .handle = list_plans},
                               {.method = "GET",
                                .path = "/plans/{id}",
                                .summary = "A plan",
                                .roles = staff,
                                .gives = &plan,
                                .handle = &Call::one},
                               {.method = "POST",
                                .path = "/plans/{id}/approve",
                                .summary = "Approve it, which issues its signals",
                                .roles = operators,
                                .gives = &request_shape(),
                                .handle = approve}});
  add_file_routes(routes, "/plans/{id}",
                  "SELECT j.folder FROM plans p JOIN jobs j ON j.id = p.job WHERE p.id = ?", true);
}

}  // namespace flexor::server
