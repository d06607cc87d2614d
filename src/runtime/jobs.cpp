#include "runtime/jobs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::runtime {
namespace {

/// A job that takes its server down with it must not do so for ever.
constexpr std::int64_t most_attempts_at_work = 20;

Json error_of(std::string_view detail) { return {{"detail", detail}, {"errors", Json::array()}}; }

}  // namespace

Id enqueue(const Act& act, std::string_view kind, const Json& input, std::optional<std::string> lane) {
  if (lane) act.db.lock(*lane);  // so that a lane's ids are in the order of their commits
  return act.db.insert("jobs", {{"kind", kind},
                                {"pool", name_of(act.service.job_kinds.at(std::string(kind)).pool)},
                                {"lane", lane},
                                {"state", "queued"},
                                {"input", dumped(input)},
                                {"due_ms", 0},
                                {"created_by", act.actor},
                                {"created_at", act.now},
                                {"created_ms", real_ms()}});
}

void cancel_job(const Act& act, Id job) {
  found(act.db.row("SELECT 1 FROM jobs WHERE id = ?", {job}), "job");
  if (act.db.run("UPDATE jobs SET state = 'cancelled', finished_at = ? WHERE id = ? AND finished_at IS NULL",
                 {act.now, job}) == 0)
    refuse("That job has ended already.");
  act.audit("cancelled", "job", job);
}

Json errors_of(std::span<const Diagnostic> diagnostics) {
  Json errors = Json::array();
  for (const auto& [severity, place, message, remedy] : diagnostics) {
    if (severity != Severity::error) continue;
    errors.push_back({{"file", place.file},
                      {"line", place.line > 0 ? Json(place.line) : Json()},
                      {"column", place.column.empty() ? Json() : Json(place.column)},
                      {"message", message},
                      {"remedy", remedy},
                      {"excerpt", nullptr}});
  }
  return errors;
}

std::unique_ptr<Work> Work::claim(Service& service, Pool pool, const Room& room) {
  if (room.any_attempt.empty() && room.first_attempt.empty()) return nullptr;
  // A running job is due again when its lease ends.
  const std::string next = fmt::format(
      "SELECT id FROM jobs j WHERE finished_at IS NULL AND pool = '{}' AND due_ms <= {{real_ms}} "
      "AND (kind IN ('{}') OR (attempts = 0 AND kind IN ('{}'))) "
      "AND NOT EXISTS (SELECT 1 FROM jobs e WHERE e.lane = j.lane AND e.id < j.id AND e.finished_at IS NULL) "
      "ORDER BY id LIMIT 1",
      name_of(pool), fmt::join(room.any_attempt, "', '"), fmt::join(room.first_attempt, "', '"));
  if (!service.database.read([&](Connection& db) { return db.row(next); })) return nullptr;
  const std::optional<Row> job = service.database.write([&](Connection& db) {
    return db.row(
        "UPDATE jobs SET state = 'running', attempts = attempts + 1, progress = 0, due_ms = {real_ms} + ? "
        "WHERE id = (" +
            next + " {skip_locked}) RETURNING id, kind, input, attempts, created_by, created_ms",
        {service.options.lease.count()});
  });
  return job ? std::make_unique<Work>(service, *job) : nullptr;
}

Work::Work(Service& own, const Row& job)
    : service(own),
      id(job["id"].integer()),
      kind(job["kind"].text()),
      input(Json::parse(job["input"].text())),
      actor(job["created_by"].text()),
      attempt(job["attempts"].integer()),
      created_ms_(job["created_ms"].integer()) {}

/// The number of the attempt fences off a server that has lost the job, whatever the clocks say.
bool Work::change(Connection& db, std::string_view assignments, store::Values values) const {
  values.insert(values.end(), {id, attempt});
  return db.run(fmt::format("UPDATE jobs SET {} WHERE id = ? AND attempts = ? AND state = 'running'",
                            assignments),
                values) == 1;
}

void Work::show(std::string_view stage, double done) {
  const std::lock_guard guard(mutex_);
  stage_ = stage;
  done_ = std::clamp(done, 0.0, 1.0);
  news_ = true;
}

void Work::keep_alive() {
  using namespace std::chrono_literals;
  // While it finishes, its row is locked: nobody can claim it, and waiting here would hold up all other jobs.
  const std::unique_lock turn(finishing_, std::try_to_lock);
  if (!turn) return;
  std::unique_lock guard(mutex_);
  const auto since = std::chrono::steady_clock::now() - renewed_;
  if (stopped_ || since < std::min<std::chrono::milliseconds>(news_ ? 250ms : 1s, service.options.lease / 3))
    return;
  const store::Values values{service.options.lease.count(), stage_, done_};
  news_ = false;
  renewed_ += since;
  guard.unlock();
  if (!service.database.write([&](Connection& db) {
        return change(db, "due_ms = {real_ms} + ?, stage = ?, progress = ?", values);
      }))
    stop();
}

void Work::finish(const std::function<Result(const Act&)>& effects) {
  const std::lock_guard turn(finishing_);
  service.write(actor, [&](const Act& act) {
    // This locks the row, so nobody can claim or cancel the job from here on.
    if (!change(act.db, "state = 'done', progress = 1, stage = '', error = NULL, finished_at = ?", {act.now}))
      return;
    const Result result = effects(act);
    act.db.update("jobs", id,
                  {{"folder", result.folder},
                   {"summary", result.summary.is_null() ? store::Value() : dumped(result.summary)}});
  });
  finished_ = true;
}

void Work::fail(const Json& error) {
  service.write(actor, [&](const Act& act) {
    if (change(act.db, "state = 'failed', error = ?, finished_at = ?", {dumped(error), act.now}))
      act.audit("failed", "job", id, shortened(printable(error["detail"].get<std::string>()), 300));
  });
}

void Work::put_off(std::int64_t milliseconds, const Json& error) {
  service.database.write([&](Connection& db) {
    change(db, "state = 'queued', due_ms = {real_ms} + ?, error = ?",
           {milliseconds, error.is_null() ? store::Value() : dumped(error)});
  });
}

void Work::run() {
  const JobKind& own = service.job_kinds.at(kind);
  if (own.pool == Pool::work && attempt > most_attempts_at_work)
    return fail(error_of("It was begun many times, and never came to an end."));
  try {
    own.run(*this);
    if (!finished_ && stopped_) put_off(0, {});
    if (!finished_ && !stopped_) finish([](const Act&) { return Result(); });
  } catch (const TryLater& later) {
    if (real_ms() - created_ms_ > later.patience.count() * 1000) return fail(error_of(later.what()));
    put_off(std::int64_t{500} << std::min<std::int64_t>(attempt, 11), error_of(later.what()));
  } catch (const InputError& error) {
    fail({{"detail", shortened(error.what(), 2000)}, {"errors", errors_of(error.diagnostics())}});
  } catch (const store::Error& error) {
    if (error.kind == store::Error::Kind::away) return put_off(1000, error_of(error.what()));
    fail(error_of(error.what()));
  } catch (const std::exception& error) {
    if (stopped_) return put_off(0, {});
    fail(error_of(error.what()));
  }
}

}  // namespace flexor::runtime
