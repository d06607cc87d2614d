#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "runtime/clock.hpp"
#include "store/database.hpp"

namespace flexor::runtime {

using Json = nlohmann::ordered_json;
using store::Connection;
using store::Id;
using store::Row;

/// As text. Bytes that are not UTF-8 are replaced.
std::string dumped(const Json& json);

/// What was asked cannot be done, for a reason that the asker should see. Bad content is an InputError.
class Refusal : public std::runtime_error {
 public:
  enum class Kind { missing, conflict };
  Refusal(Kind why, const std::string& message) : std::runtime_error(message), kind(why) {}
  Kind kind;
};
[[noreturn]] void refuse(const std::string& why);
/// The row, or a Refusal that there is no such `thing`.
Row found(std::optional<Row> row, std::string_view thing);

class Service;
class Work;
struct Event;

/// Somebody's change: one transaction, at one time.
struct Act {
  Service& service;
  Connection& db;
  std::string actor;
  Instant now;

  /// `audit("approved", "request", 3, "plan 5")`
  void audit(std::string_view action, std::string_view thing, Id id, std::string_view detail = {}) const;
};
/// The actor of what happens by itself.
constexpr std::string_view ourselves = "flexor";

/// Long work takes a core; a message mostly waits for its peer.
enum class Pool { work, message };

struct JobKind {
  Pool pool = Pool::work;
  /// It may run again after a crash, so all its effects belong in Work::finish. An InputError or a Refusal
  /// fails the job, and TryLater puts it off.
  std::function<void(Work&)> run;
  /// One of this kind may run beside the workers, so that it never waits behind other kinds.
  bool urgent = false;
};

/// Something to do again and again, on a thread of its own. What it throws is logged.
struct Duty {
  std::string name;
  std::chrono::milliseconds pause{1000};
  std::function<void()> run;
  /// Whether only one of the servers does it at a time.
  bool alone = false;
  /// Called when this server stops doing it: it has lost its lease, or is ending.
  std::function<void()> rest;
};

/// Told in the transaction of each change to an event: its state, its signals, or a new settlement.
enum class Change { state, signals, settlement };
using Listener = std::function<void(const Act&, const Event&, Change)>;

/// What the routes and the background work share. Its parts are added before either starts.
class Service {
 public:
  struct Options {
    std::string database;
    /// What `flexor serve` runs the methods with.
    std::filesystem::path program;
    /// The commands that a job may run.
    std::vector<std::string> commands;
    int workers = 1;
    /// After this long without a sign of life, a server's work goes to another.
    std::chrono::milliseconds lease{10'000};
    std::function<void(std::string_view)> log;
  };

  /// Brings the database up to date.
  explicit Service(Options settings);

  template <class Change>
  auto write(std::string_view actor, const Change& change) {
    return database.write([&](Connection& db) {
      return change(Act{*this, db, std::string(actor), clock.now()});
    });
  }

  const Options options;
  store::Database database;
  Clock clock;
  std::map<std::string, JobKind, std::less<>> job_kinds;
  std::vector<Duty> duties;
  std::vector<Listener> listeners;
};

}  // namespace flexor::runtime
