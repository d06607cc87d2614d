#include "runtime/methods.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

using enum Type;

constexpr std::array<std::string_view, 5> states{"queued", "running", "done", "failed", "cancelled"};
const Shape new_job{
    "NewJob",
    {{"command", text, "Such as offer, schedule or cluster"},
     Field{"arguments", list, "As on the command line, without --out"}.of(text).or_none(),
     Field{"files", object,
           "For its folder, by their names. A form sends them as files, and the rest as the field `job`."}
         .or_none(),
     Field{"portfolio", integer, "Its folder gets this as `portfolio`, and its history.csv"}.or_none(),
     Field{"readings_from", time, "The argument `readings` then stands for the portfolio's readings"}
         .or_none(),
     Field{"readings_to", time, "By default now"}.or_none(),
     Field{"jobs", list, "Its folder gets the results of each as `job-ID`"}.of(integer).or_none()}};
const Shape job{
    "Job",
    with_job_fields(
        {{"id", integer, "", "j.id"}, {"kind", text, "", "j.kind"}, {"attempts", integer, "", "j.attempts"}}),
    "jobs j", "j.id"};

Json job_of(const Call& call, Connection& db, Id id) { return call.fetch(db, Filter("j.id = ?", {id})); }

Response start(Call& call) {
  Json given;
  const runtime::Files files = uploaded_files(call, given);
  if (call.body.is_null()) {
    check({"", {Field{"job", text, "The job as JSON"}.within(0, 100'000)}}, given);
    given = parse_json(given["job"].get<std::string>());
    check(new_job, given);
  }
  runtime::Method method{given["command"],
                         given.value("arguments", std::vector<std::string>()),
                         runtime::stow(call.service.database, files),
                         maybe<Id>(given, "portfolio"),
                         {},
                         given.value("jobs", std::vector<Id>())};
  if (const auto from = maybe_time(given, "readings_from"))
    method.readings = {*from, maybe_time(given, "readings_to").value_or(call.service.clock.now())};
  return call.write([&](const Act& act) { return job_of(call, act.db, order_method(act, method)); });
}

Response cancel(Call& call) {
  return call.write([&](const Act& act) {
    cancel_job(act, call.id());
    return job_of(call, act.db, call.id());
  });
}

Response show(Call& call) {
  return call.answer(call.read([&](Connection& db) { return job_of(call, db, call.id()); }));
}

Response list_jobs(Call& call) {
  Filter filter("j.pool = ?",
                {name_of(call.route.path == "/jobs" ? runtime::Pool::work : runtime::Pool::message)});
  filter_by_state(call, states, "j.state", filter);
  return call.list(filter, Order::newest_first);
}

}  // namespace

void add_job_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/jobs",
                                .summary = "Run any method",
                                .roles = operators,
                                .takes = &new_job,
                                .also_takes = {"multipart/form-data"},
                                .is_upload = true,
                                .status = 202,
                                .gives = &job,
                                .handle = start},
                               {.method = "GET",
                                .path = "/jobs",
                                .summary = "Plans, settlements and other work",
                                .roles = staff,
                                .query = {state_query()},
                                .gives = &job,
                                .lists = true,
                                .handle = list_jobs},
                               {.method = "GET",
                                .path = "/messages",
                                .summary = "Outgoing messages, each of which is a job",
                                .roles = staff,
                                .query = {state_query()},
                                .gives = &job,
                                .lists = true,
                                .handle = list_jobs},
                               {.method = "GET",
                                .path = "/jobs/{id}",
                                .summary = "A job and its progress",
                                .roles = staff,
                                .gives = &job,
                                .handle = show},
                               {.method = "POST",
                                .path = "/jobs/{id}/cancel",
                                .summary = "Cancel it",
                                .roles = operators,
                                .gives = &job,
                                .handle = cancel}});
  add_file_routes(routes, "/jobs/{id}", "SELECT folder FROM jobs WHERE id = ?", true);
}

}  // namespace flexor::server
