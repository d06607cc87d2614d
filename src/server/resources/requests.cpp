#include "baseline/rules.hpp"
#include "runtime/delivery.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Field need = Field{"need"}.one_of(portfolio::need_names);
const Shape new_row{"NewRow",
                    {{"start", text, "In RFC 3339, or local in the portfolio's zone"},
                     {"end"},
                     Field{"zone", text, "Everywhere if empty"}.or_none(),
                     need,
                     {"kw", number}}};
const Shape row{"Row", {{"start", time}, {"end", time}, {"zone"}, need, {"kw", number}}};
const Field notice =
    Field{"notice_minutes", integer, "How long before they must act members are told; 60 by default"}.within(
        0, 10080);
const Field ramp =
    Field{"ramp_minutes", integer, "Before the start, for devices to get ready; 15 by default"}.within(0,
                                                                                                       1440);
const Field assessment =
    Field{"assessment_minutes", integer, "After the end, for the rebound and late readings; 120 by default"}
        .within(0, 44640);
const std::vector<Field> terms{Field{"name"}.or_none(), Field{"buyer", text, "Who asks"}.or_none(),
                               notice.or_none(), ramp.or_none(), assessment.or_none()};
const Shape new_request = [] {
  Shape shape{"NewRequest", terms};
  shape.fields.push_back(Field{"rows", list, "As in request.csv"}.of(new_row));
  return shape;
}();
const Shape baseline_approval{"BaselineApproval",
                              {Field{"method"}.one_of(baseline_names()),
                               Field{"approved_by", text, "Who approved it for the buyer"}.within(1, 200)}};
const Shape period{
    "DeliveryPeriod",
    {{"time", time},
     {"zone"},
     need,
     {"required_kw", number},
     {"planned_kw", number},
     Field{"delivered_kw", number, "Against the plan's forecast, by the members that are read"}.or_none(),
     {"unread_kw", number, "What is planned for the others"}}};
const Shape delivery{"Delivery",
                     {{"now", time},
                      {"called", integer},
                      {"measured", integer},
                      {"required_kwh", number, "In the periods that are read"},
                      {"delivered_kwh", number},
                      Field{"on_target", boolean, "Within a tenth, in the latest of them"}.or_none(),
                      Field{"periods", list}.of(period)}};

/// What is not given stays as in `request`.
runtime::Request request_in(const Call& call, Id portfolio, runtime::Request request) {
  Json given = call.query;
  if (!call.body.is_null()) given.update(call.body);
  request.name = given.value("name", request.name);
  request.buyer = given.value("buyer", request.buyer);
  request.notice = Minutes(given.value("notice_minutes", request.notice.count()));
  request.ramp = Minutes(given.value("ramp_minutes", request.ramp.count()));
  request.assessment = Minutes(given.value("assessment_minutes", request.assessment.count()));
  const runtime::Version version =
      call.read([&](Connection& db) { return runtime::current_version(db, portfolio); });
  request.asks = read_asks(version, call.body.is_null() ? call.bytes : table_text("rows", given["rows"]));
  return request;
}

Response receive(Call& call) {
  const runtime::Request request = request_in(call, call.id(), {});
  return call.write(
      [&](const Act& act) { return call.fetch(act.db, runtime::receive(act, call.id(), request)); });
}

Response change(Call& call) {
  const runtime::Event before = call.read([&](Connection& db) { return runtime::event_of(db, call.id()); });
  const runtime::Request request = request_in(call, before.portfolio, before.request);
  return call.write(
      [&](const Act& act) { return call.fetch(act.db, runtime::change(act, call.id(), request)); });
}

Response cancel(Call& call) {
  return call.write([&](const Act& act) {
    runtime::cancel(act, call.id());
    return call.fetch(act.db, call.id());
  });
}

Response approve_baseline(Call& call) {
  return call.write([&](const Act& act) {
    runtime::approve_baseline(act, call.id(), call.body["method"], call.body["approved_by"]);
    return call.fetch(act.db, call.id());
  });
}

Response list_requests(Call& call) {
  Filter filter;
  if (const auto portfolio = maybe<Id>(call.query, "portfolio"))
    filter.add("own.portfolio = ?", {*portfolio});
  filter_by_state(call, runtime::state_names, "own.state", filter);
  return call.list(filter, Order::newest_first);
}

Response list_signals(Call& call) {
  Filter filter("own.event = ?", {call.id()});
  if (const auto site = maybe<std::string>(call.query, "site")) filter.add("m.site = ?", {*site});
  return call.list(filter, Order::oldest_first, "events");
}

Response show_delivery(Call& call) {
  const Instant now = call.service.clock.now();
  const runtime::Delivery own =
      call.read([&](Connection& db) { return delivery_of(db, runtime::event_of(db, call.id()), now); });
  Json periods = Json::array();
  for (const runtime::Delivery::Period& each : own.periods) {
    periods.push_back({{"time", rfc3339(each.start)},
                       {"zone", each.zone},
                       {"need", each.sign < 0 ? "reduce" : "increase"},
                       {"required_kw", each.required_kw},
                       {"planned_kw", each.planned_kw},
                       {"delivered_kw", each.delivered_kw ? Json(*each.delivered_kw) : Json()},
                       {"unread_kw", each.unread_kw}});
  }
  return call.answer({{"now", rfc3339(now)},
                      {"called", own.called},
                      {"measured", own.measured},
                      {"required_kwh", own.required_kwh},
                      {"delivered_kwh", own.delivered_kwh},
                      {"on_target", own.on_target ? Json(*own.on_target) : Json()},
                      {"periods", periods}});
}

}  // namespace

std::vector<std::string_view> baseline_names() {
  std::vector<std::string_view> names{"auto"};
  names.insert(names.end(), baseline::method_names.begin(), baseline::method_names.end());
  return names;
}

const Shape& request_shape() {
  static const Shape shape{
      "Request",
      {{"id", integer},
       {"portfolio", integer},
       {"name"},
       {"buyer"},
       {"source", text, "How it came"},
       Field{"state"}.one_of(runtime::state_names),
       {"revision", integer},
       Field{"rows", list, "", "own.asks"}.of(row),
       {"start", time, "Of the response period", "own.starts_at"},
       {"end", time, "", "own.ends_at"},
       notice,
       ramp,
       assessment,
       {"announce_at", time},
       {"ramp_at", time},
       {"assessed_at", time},
       Field{"period", text, "notice, ramp, response or assessment",
             "CASE WHEN own.state = 'announced' THEN 'notice' WHEN own.state <> 'running' THEN NULL WHEN "
             "{now} < own.starts_at THEN 'ramp' "
             "WHEN {now} < own.ends_at THEN 'response' ELSE 'assessment' END"}
           .or_none(),
       Field{"plan", integer, "The approved one"}.or_none(),
       Field{"settlement", integer, "The latest"}.or_none(),
       {"opted_out", integer, "How many of those that the plan calls",
        "(SELECT COUNT(*) FROM opt_outs o JOIN calls c ON c.member = o.member AND c.plan = own.plan WHERE "
        "o.event = own.id)"},
       Field{"baseline", text, "The method that the buyer has approved"}.or_none(),
       Field{"baseline_approved_by"}.or_none(),
       Field{"baseline_approved_at", time}.or_none(),
       Field{"replaces", integer, "The request that was changed after it had begun"}.or_none(),
       Field{"cancelled_at", time}.or_none(),
       {"created_at", time}},
      "events own"};
  return shape;
}

const Shape& signal_shape() {
  static const Shape shape{
      "Signal",
      {{"id", integer},
       {"request", integer, "", "own.event"},
       {"plan", integer},
       {"site", text, "", "m.site"},
       {"device"},
       {"start", time, "", "own.starts_at"},
       {"end", time, "As planned", "own.ends_at"},
       {"stop", time, "It is in force from start up to this", "own.stops_at"},
       {"command", text, "As in signals.csv"},
       Field{"kw", number}.or_none(),
       {"state", text, "Of its way to a linked device: waiting, confirmed, failed or released"},
       Field{"withdrawn_at", time}.or_none()},
      "signals own JOIN members m ON m.id = own.member"};
  return shape;
}

void add_request_routes(Routes& routes) {
  const Shape* request = &request_shape();
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/portfolios/{id}/requests",
                                .summary = "Enter a request, as JSON or as request.csv",
                                .roles = operators,
                                .query = terms,
                                .takes = &new_request,
                                .also_takes = {"*/*"},
                                .status = 201,
                                .gives = request,
                                .handle = receive},
                               {.method = "GET",
                                .path = "/requests",
                                .summary = "All requests",
                                .roles = staff,
                                .query = {Field{"portfolio", integer}.or_none(), state_query()},
                                .gives = request,
                                .lists = true,
                                .handle = list_requests},
                               {.method = "GET",
                                .path = "/requests/{id}",
                                .summary = "A request, and how its event stands",
                                .roles = staff,
                                .gives = request,
                                .handle = &Call::one},
                               {.method = "PUT",
                                .path = "/requests/{id}",
                                .summary = "Change it; once it has begun, a new one replaces it",
                                .roles = operators,
                                .query = terms,
                                .takes = &new_request,
                                .also_takes = {"*/*"},
                                .gives = request,
                                .handle = change},
                               {.method = "POST",
                                .path = "/requests/{id}/cancel",
                                .summary = "Cancel it",
                                .roles = operators,
                                .gives = request,
                                .handle = cancel},
                               {.method = "POST",
                                .path = "/requests/{id}/baseline",
                                .summary = "Record the buyer's approval of a baseline",
                                .roles = operators,
                                .takes = &baseline_approval,
                                .gives = request,
                                .handle = approve_baseline},
                               {.method = "GET",
                                .path = "/requests/{id}/dispatch",
                                .summary = "Its signals",
                                .roles = staff,
                                .query = {Field{"site"}.or_none()},
                                .gives = &signal_shape(),
                                .lists = true,
                                .handle = list_signals},
                               {.method = "GET",
                                .path = "/requests/{id}/delivery",
                                .summary = "What is delivered so far",
                                .roles = staff,
                                .gives = &delivery,
                                .handle = show_delivery}});
}

}  // namespace flexor::server
