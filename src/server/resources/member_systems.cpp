// What an operator sets up for members' own systems: VENs and webhooks.

#include "runtime/openadr/vens.hpp"
#include "runtime/webhooks.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

using enum Type;

Shape with_secret(Shape shape, std::string_view name, const Field& secret) {
  shape.name = name;
  shape.fields.push_back(secret);
  return shape;
}

const Shape new_ven{
    "NewVen",
    {Field{"gives_readings", boolean, "Whether what it reports of its site counts as the site's meter"}
         .or_none()}};
const Shape ven{"Ven",
                {{"id", integer},
                 {"member", integer},
                 {"client_id", text, "", "'ven-' || CAST(own.id AS TEXT)"},
                 {"gives_readings", boolean},
                 {"revoked", boolean},
                 {"created_at", time}},
                "vens own"};
const Shape enrolled_ven = with_secret(ven, "EnrolledVen", {"client_secret", text, "Shown only now", "''"});
const Shape report{"VenReport",
                   {{"id", integer},
                    {"request", integer, "", "n.event"},
                    {"device", text, "Whose event it answers", "n.device"},
                    {"report", object, "As OpenADR has it", "own.body"},
                    {"created_at", time},
                    {"modified_at", time}},
                   "ven_reports own JOIN notices n ON n.id = own.notice"};

constexpr std::array<std::string_view, 3> webhook_states{"active", "gone", "removed"};
const Shape new_webhook{
    "NewWebhook",
    {Field{"url"}.within(1, 2000),
     Field{"authorities", text, "PEM certificates to trust, in place of the system's"}.or_none().within(
         1, 100'000)}};
const Shape webhook{"Webhook",
                    {{"id", integer},
                     {"member", integer},
                     {"url"},
                     Field{"state", text, "`gone` once its receiver has answered 410"}.one_of(webhook_states),
                     {"created_at", time}},
                    "webhooks own"};
const Shape keyed_webhook = with_secret(webhook, "WebhookWithSecret", {"secret", text, "Shown only now"});

Response enrol(Call& call) {
  return call.write([&](const Act& act) {
    const auto [id, secret] = enrol_ven(act, call.id(), call.body.value("gives_readings", false));
    Json answer = call.fetch(act.db, id);
    answer["client_secret"] = secret;
    return answer;
  });
}

Response add_hook(Call& call) {
  return call.write([&](const Act& act) {
    return call.fetch(act.db,
                      add_webhook(act, call.id(), call.body["url"], call.body.value("authorities", "")));
  });
}

Response renew(Call& call) {
  return call.write([&](const Act& act) {
    renew_webhook_secret(act, call.id());
    return call.fetch(act.db, call.id());
  });
}

template <void (*end)(const Act&, Id)>
Response remove(Call& call) {
  return call.write([&](const Act& act) {
    end(act, call.id());
    return Json();
  });
}

Response list_of_members(Call& call) {
  Filter filter;
  if (const auto member = maybe<Id>(call.query, "member")) filter.add("own.member = ?", {*member});
  return call.list(filter, Order::oldest_first);
}

Response list_reports(Call& call) {
  return call.list({"own.ven = ?", {call.id()}}, Order::newest_first, "vens");
}

}  // namespace

void add_member_system_routes(Routes& routes) {
  const Field of_member = Field{"member", integer}.or_none();
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/members/{id}/vens",
                                .summary = "Let an OpenADR client fetch the member's signals",
                                .roles = operators,
                                .takes = &new_ven,
                                .status = 201,
                                .gives = &enrolled_ven,
                                .gives_secret = true,
                                .handle = enrol},
                               {.method = "GET",
                                .path = "/vens",
                                .summary = "Members' OpenADR clients",
                                .roles = staff,
                                .query = {of_member},
                                .gives = &ven,
                                .lists = true,
                                .handle = list_of_members},
                               {.method = "DELETE",
                                .path = "/vens/{id}",
                                .summary = "Revoke it",
                                .roles = operators,
                                .status = 204,
                                .handle = remove<runtime::revoke_ven>},
                               {.method = "GET",
                                .path = "/vens/{id}/reports",
                                .summary = "What it has reported",
                                .roles = staff,
                                .gives = &report,
                                .lists = true,
                                .handle = list_reports}});
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/members/{id}/webhooks",
                                .summary = "Send the member's signals and statements to an address",
                                .roles = operators,
                                .takes = &new_webhook,
                                .status = 201,
                                .gives = &keyed_webhook,
                                .gives_secret = true,
                                .handle = add_hook},
                               {.method = "GET",
                                .path = "/webhooks",
                                .summary = "All webhooks",
                                .roles = operators,
                                .query = {of_member},
                                .gives = &webhook,
                                .lists = true,
                                .handle = list_of_members},
                               {.method = "POST",
                                .path = "/webhooks/{id}/secret",
                                .summary = "Make a new secret; the old one also signs for a day",
                                .roles = operators,
                                .gives = &keyed_webhook,
                                .gives_secret = true,
                                .handle = renew},
                               {.method = "DELETE",
                                .path = "/webhooks/{id}",
                                .summary = "Remove it",
                                .roles = operators,
                                .status = 204,
                                .handle = remove<runtime::remove_webhook>}});
}

}  // namespace flexor::server
