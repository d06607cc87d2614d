#pragma once

// Durable work. A job is a row, which a server claims with a lease.

#include <atomic>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "runtime/service.hpp"

namespace flexor::runtime {

inline std::string_view name_of(Pool pool) { return pool == Pool::work ? "work" : "message"; }

/// It exists once the act is committed, so this is also the outbox. Jobs of one lane run one at a time, in
/// order.
Id enqueue(const Act& act, std::string_view kind, const Json& input, std::optional<std::string> lane = {});
/// Throws Refusal if it has ended.
void cancel_job(const Act& act, Id job);

/// Thrown by a job whose peer may do better later. It is tried again with growing pauses.
class TryLater : public std::runtime_error {
 public:
  /// The job fails once it is older than `patience`, in real time.
  explicit TryLater(const std::string& why, Seconds how_long = std::chrono::hours(24))
      : std::runtime_error(why), patience(how_long) {}
  Seconds patience;
};

/// The errors among them, each as {file, line, column, message, remedy}.
Json errors_of(std::span<const Diagnostic> diagnostics);

/// One attempt at a job.
class Work {
 public:
  struct Result {
    std::optional<Id> folder;
    Json summary;
  };

  /// The kinds that a server has room for.
  struct Room {
    std::vector<std::string_view> any_attempt;
    std::vector<std::string_view> first_attempt;
  };

  /// The oldest that is due and has room, if any.
  static std::unique_ptr<Work> claim(Service& service, Pool pool, const Room& room);
  Work(Service& own, const Row& job);

  void show(std::string_view stage, double done);
  /// It was cancelled, another server has it now, or this one is ending.
  bool must_stop() const { return stopped_; }
  /// Commits the effects and the job's end together, and neither if the job is no longer this attempt's. A
  /// job that returns without this is done with no effect.
  void finish(const std::function<Result(const Act&)>& effects);

  /// Runs its kind, and records how that ended.
  void run();
  /// Stores the progress and lengthens the lease, where either is due.
  void keep_alive();
  void stop() { stopped_ = true; }

  Service& service;
  const Id id;
  const std::string kind;
  const Json input;
  const std::string actor;
  /// From 1.
  const std::int64_t attempt;

 private:
  bool change(Connection& db, std::string_view assignments, store::Values values) const;
  void fail(const Json& error);
  void put_off(std::int64_t milliseconds, const Json& error);

  const std::int64_t created_ms_;
  std::atomic<bool> stopped_ = false;
  bool finished_ = false;
  std::mutex finishing_;
  std::mutex mutex_;
  std::string stage_;
  double done_ = 0;
  bool news_ = false;
  std::chrono::steady_clock::time_point renewed_ = std::chrono::steady_clock::now();
};

}  // namespace flexor::runtime
