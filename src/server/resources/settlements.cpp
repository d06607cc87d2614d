#include "runtime/settlements.hpp"

#include "server/resources/files.hpp"
#include "settle/pay/terms.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Shape options{"SettlementOptions",
                    {Field{"scheme", text, "How to pay; by default as before, or by contract"}
                         .one_of(settle::scheme_names)
                         .or_none(),
                     Field{"baseline", text, "By default the one that the buyer has approved"}
                         .one_of(baseline_names())
                         .or_none(),
                     Field{"as_of", time, "Only by the readings that had arrived then"}.or_none()}};
const Shape settlement{
    "Settlement",
    with_job_fields(
        {{"id", integer},
         {"request", integer, "", "own.event"},
         {"plan", integer},
         Field{"previous", integer, "The one that it corrects", "NULLIF(own.previous, 0)"}.or_none(),
         {"job", integer},
         {"as_of", time},
         {"options", object}}),
    "settlements own JOIN jobs j ON j.id = own.job"};

Response order(Call& call) {
  const std::optional<Instant> as_of = maybe_time(call.body, "as_of");
  call.body.erase("as_of");
  return call.write(
      [&](const Act& act) { return call.fetch(act.db, order_settlement(act, call.id(), call.body, as_of)); });
}

Response list_settlements(Call& call) {
  return call.list({"own.event = ?", {call.id()}}, Order::newest_first, "events");
}
Response list_statements(Call& call) {
  return call.list({"own.settlement = ?", {call.id()}}, Order::oldest_first, "settlements");
}

Response show_page(Call& call) {
  return page_response(call.read([&](Connection& db) {
    const auto row = db.row(
        "SELECT l.member, l.page, j.folder FROM ledger l JOIN settlements s ON s.id = l.settlement "
        "JOIN jobs j ON j.id = s.job WHERE l.id = ? AND l.page IS NOT NULL",
        {call.id()});
    if (!row || (call.user.member && call.user.member != row->cells[0].integer()))
      throw Problem(404, "There is no such page.");
    return runtime::file_in(db, row->cells[2].integer(), row->cells[1].text()).value();
  }));
}

}  // namespace

const Shape& statement_shape() {
  static const Shape line{"StatementLine",
                          {{"line"},
                           {"text"},
                           Field{"kwh", number}.or_none(),
                           Field{"price_per_kwh", number}.or_none(),
                           {"amount"}}};
  static const Shape shape{"Statement",
                           {{"id", integer},
                            {"member", integer},
                            {"site", text, "", "m.site"},
                            {"request", integer, "", "e.id"},
                            {"name", text, "The request's", "e.name"},
                            {"start", time, "", "e.starts_at"},
                            {"settlement", integer},
                            {"status", text, "As in payments.csv, or opted_out"},
                            Field{"requested_kwh", number}.or_none(),
                            Field{"delivered_kwh", number}.or_none(),
                            {"amount", text, "What this entry makes due"},
                            {"total", text, "For the event, with earlier entries"},
                            {"currency"},
                            Field{"lines", list}.of(line),
                            {"has_page", boolean, "", "own.page IS NOT NULL"},
                            {"created_at", time, "", "j.finished_at"}},
                           "ledger own JOIN members m ON m.id = own.member JOIN settlements s ON s.id = "
                           "own.settlement JOIN events e ON e.id = s.event "
                           "JOIN jobs j ON j.id = s.job"};
  return shape;
}

void add_settlement_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/requests/{id}/settlements",
                                .summary = "Settle it; again, that pays only the difference",
                                .roles = operators,
                                .takes = &options,
                                .status = 202,
                                .gives = &settlement,
                                .handle = order},
                               {.method = "GET",
                                .path = "/requests/{id}/settlements",
                                .summary = "Its settlements",
                                .roles = staff,
                                .gives = &settlement,
                                .lists = true,
                                .handle = list_settlements},
                               {.method = "GET",
                                .path = "/settlements/{id}",
                                .summary = "A settlement",
                                .roles = staff,
                                .gives = &settlement,
                                .handle = &Call::one},
                               {.method = "GET",
                                .path = "/settlements/{id}/statements",
                                .summary = "Its entries in the ledger",
                                .roles = staff,
                                .gives = &statement_shape(),
                                .lists = true,
                                .handle = list_statements},
                               {.method = "GET",
                                .path = "/statements/{id}/page",
                                .summary = "A statement as a page",
                                .roles = {Role::operates, Role::views, Role::member},
                                .gives_file = "text/html",
                                .handle = show_page}});
  add_file_routes(routes, "/settlements/{id}",
                  "SELECT j.folder FROM settlements s JOIN jobs j ON j.id = s.job WHERE s.id = ?", true);
}

}  // namespace flexor::server
