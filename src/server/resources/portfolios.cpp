#include "runtime/portfolios.hpp"

#include "runtime/devices/links.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Field name = Field{"name", text, "What the portfolio is called"}.within(1, 100);
const Field files{"files", object,
                  "By their names, each as its text or as a list of rows. A form sends them as files."};
const Field ceiling =
    Field{"price_ceiling", number, "The most by which a member may multiply its contract's prices"}.within(
        0, 100);
const Field closed_loop{
    "closed_loop", boolean,
    "Whether an event that falls short is planned again by itself. By default, where there are links.",
    runtime::devices::loop_is_closed};
const Shape new_portfolio{"NewPortfolio", {name, files}};
const Shape new_version{"NewVersion", {files}};
const Shape portfolio_change{"PortfolioChange", {name.or_none(), ceiling.or_none(), closed_loop.or_none()}};
const Shape portfolio{"Portfolio",
                      {{"id", integer},
                       name,
                       {"version", integer, "The number of the current one", "v.number"},
                       {"timezone", text, "", "v.timezone"},
                       {"currency", text, "", "v.currency"},
                       {"step_minutes", integer, "", "v.step_minutes"},
                       {"devices", integer, "", "v.devices"},
                       {"sites", integer, "", "v.sites"},
                       Field{"zones", list, "", "v.zones"}.of(text),
                       ceiling,
                       closed_loop,
                       Field{"warnings", list, "", "v.warnings"}.of(text),
                       {"created_at", time}},
                      "portfolios own JOIN versions v ON v.id = own.version"};
const Shape version{"Version",
                    {{"id", integer},
                     {"number", integer},
                     {"devices", integer},
                     {"sites", integer},
                     {"created_by"},
                     {"created_at", time}},
                    "versions own"};

Response add_portfolio(Call& call) {
  Json fields;
  const runtime::Files given = uploaded_files(call, fields);
  check({"", {name}}, fields);
  const runtime::Upload upload = check_upload(call.service, given, std::nullopt);
  return call.write([&](const Act& act) {
    return call.fetch(act.db, runtime::add_portfolio(act, fields["name"], upload));
  });
}

Response add_version(Call& call) {
  call.read([&](Connection& db) { runtime::current_version(db, call.id()); });
  Json fields;
  const runtime::Files given = uploaded_files(call, fields);
  check({}, fields);
  const runtime::Upload upload = check_upload(
      call.service, given, call.query.value("whole", false) ? std::nullopt : std::optional(call.id()));
  return call.write([&](const Act& act) {
    runtime::add_version(act, call.id(), upload);
    return call.fetch(act.db, call.id());
  });
}

Response change_portfolio(Call& call) {
  return call.write([&](const Act& act) {
    runtime::change_portfolio(act, call.id(), maybe<std::string>(call.body, "name"),
                              maybe<double>(call.body, "price_ceiling"));
    if (const auto closed = maybe<bool>(call.body, "closed_loop")) {
      act.db.update("portfolios", call.id(), {{"closed_loop", *closed}});
      act.audit(*closed ? "turned the closed loop on" : "turned the closed loop off", "portfolio", call.id());
    }
    return call.fetch(act.db, call.id());
  });
}

Response list_portfolios(Call& call) { return call.list({}, Order::newest_first); }
Response list_versions(Call& call) {
  return call.list({"own.portfolio = ?", {call.id()}}, Order::newest_first, "portfolios");
}

}  // namespace

void add_portfolio_routes(Routes& routes) {
  routes.insert(routes.end(),
                {{.method = "GET",
                  .path = "/portfolios",
                  .summary = "All portfolios",
                  .roles = staff,
                  .gives = &portfolio,
                  .lists = true,
                  .handle = list_portfolios},
                 {.method = "POST",
                  .path = "/portfolios",
                  .summary = "Upload a portfolio, or get all its errors",
                  .roles = operators,
                  .takes = &new_portfolio,
                  .also_takes = {"multipart/form-data"},
                  .is_upload = true,
                  .status = 201,
                  .gives = &portfolio,
                  .handle = add_portfolio},
                 {.method = "GET",
                  .path = "/portfolios/{id}",
                  .summary = "A portfolio",
                  .roles = staff,
                  .gives = &portfolio,
                  .handle = &Call::one},
                 {.method = "PATCH",
                  .path = "/portfolios/{id}",
                  .summary = "Change its name, its price ceiling or its closed loop",
                  .roles = operators,
                  .takes = &portfolio_change,
                  .gives = &portfolio,
                  .handle = change_portfolio},
                 {.method = "GET",
                  .path = "/portfolios/{id}/versions",
                  .summary = "Its versions",
                  .roles = staff,
                  .gives = &version,
                  .lists = true,
                  .handle = list_versions},
                 {.method = "POST",
                  .path = "/portfolios/{id}/versions",
                  .summary = "Replace some of its tables, in a new version",
                  .roles = operators,
                  .query = {Field{"whole", boolean, "Keep none of the current tables"}.or_none()},
                  .takes = &new_version,
                  .also_takes = {"multipart/form-data"},
                  .is_upload = true,
                  .status = 201,
                  .gives = &portfolio,
                  .handle = add_version}});
  add_file_routes(routes, "/portfolios/{id}/versions/{number}",
                  "SELECT folder FROM versions WHERE portfolio = ? AND number = ?", false);
}

}  // namespace flexor::server
