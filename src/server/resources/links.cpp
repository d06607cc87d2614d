#include "runtime/devices/links.hpp"

#include "runtime/devices/driver.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Shape new_links{
    "NewLinks",
    {{"files", object,
      "links.csv, and maps.csv for maps of your own, each as its text or as a list of rows"}}};
const Shape links_set{"LinksSet", {{"links", integer, "How many it has now"}}};
const Shape link{
    "Link",
    {{"id", integer},
     Field{"device", text, "What it steers", "NULLIF(own.device, '')"}.or_none(),
     Field{"meter", text, "Whose energy it counts", "NULLIF(own.meter, '')"}.or_none(),
     {"host"},
     {"port", integer},
     {"unit", integer},
     {"map"},
     Field{"state"}.one_of(runtime::devices::state_names),
     Field{"command", text, "As last read back"}.or_none(),
     Field{"kw", number, "Of that command"}.or_none(),
     {"timed", boolean, "Whether the device's own timeout runs"},
     {"held", boolean, "Whether it has a signal to come, or is still to be handed back"},
     Field{"power_kw", number, "Its net use, as last read"}.or_none(),
     Field{"seen_at", time, "When it last answered"}.or_none(),
     Field{"error", text, "Of the last visit"}.or_none(),
     Field{"retired_at", time, "When it was removed. It is listed until its device is handed back."}
         .or_none()},
    "links own"};

Response list_links(Call& call) {
  Filter filter("own.portfolio = ? AND (own.retired_at IS NULL OR own.held = 1)", {call.id()});
  if (const auto state = maybe<std::string>(call.query, "state")) filter.add("own.state = ?", {*state});
  return call.list(filter, Order::oldest_first, "portfolios");
}

Response put_links(Call& call) {
  Json fields;
  const runtime::Files given = uploaded_files(call, fields);
  check({}, fields);
  const auto links = runtime::devices::check_links(call.service, call.id(), given);
  return call.write([&](const Act& act) {
    runtime::devices::set_links(act, call.id(), links);
    return Json{{"links", links.size()}};
  });
}

Response remove_links(Call& call) {
  return call.write([&](const Act& act) {
    runtime::devices::set_links(act, call.id(), {});
    return Json();
  });
}

}  // namespace

void add_link_routes(Routes& routes) {
  const std::string path = "/portfolios/{id}/links";
  routes.insert(routes.end(), {{.method = "GET",
                                .path = path,
                                .summary = "Its Modbus links, and how each device is",
                                .roles = staff,
                                .query = {Field{"state"}.one_of(runtime::devices::state_names).or_none()},
                                .gives = &link,
                                .lists = true,
                                .handle = list_links},
                               {.method = "PUT",
                                .path = path,
                                .summary = "Replace its Modbus links, or get all their errors",
                                .roles = operators,
                                .takes = &new_links,
                                .also_takes = {"multipart/form-data"},
                                .is_upload = true,
                                .gives = &links_set,
                                .handle = put_links},
                               {.method = "DELETE",
                                .path = path,
                                .summary = "Remove its Modbus links, and hand their devices back",
                                .roles = operators,
                                .status = 204,
                                .handle = remove_links}});
}

}  // namespace flexor::server
