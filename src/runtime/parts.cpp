#include "runtime/parts.hpp"

#include "runtime/devices/links.hpp"
#include "runtime/methods.hpp"
#include "runtime/openadr/utilities.hpp"
#include "runtime/plans.hpp"
#include "runtime/settlements.hpp"
#include "runtime/uftp/offers.hpp"
#include "runtime/unattended.hpp"
#include "runtime/users.hpp"
#include "runtime/webhooks.hpp"

namespace flexor::runtime {

void add_parts(Service& service) {
  using namespace std::chrono_literals;
  service.job_kinds["plan"] = {.pool = Pool::work, .run = make_plan, .urgent = true};
  service.job_kinds["settlement"] = {Pool::work, make_settlement};
  service.job_kinds["method"] = {Pool::work, run_method};
  service.duties.push_back({"events", 100ms, [&service] { catch_up(service); }});
  service.duties.push_back({"expiry", 1h, [&service] { forget_expired(service); }});
  service.duties.push_back({.name = "unattended plans",
                            .pause = 500ms,
                            .run = [&service] { plan_again_unattended(service); },
                            .alone = true});
  add_utilities(service);
  add_webhooks(service);
  uftp::add_to(service);
  devices::add_dispatch(service);
  devices::add_closed_loop(service);
}

}  // namespace flexor::runtime
