#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "store/connection.hpp"

namespace flexor::store {

/// A SQLite file or a PostgreSQL database, for any number of threads. Transactions must not be nested.
class Database {
 public:
  /// A file's name, or `postgresql://...`. It connects on first use, and again after a failure.
  explicit Database(std::string address) : address_(std::move(address)) {}

  bool is_postgres() const;
  /// Without a password.
  std::string name() const;

  /// Makes a SQLite file whole without its log, so that it can be moved. Nothing else may be using it.
  void leave_log();

  /// `work(Connection&)` sees one moment of the database.
  template <class Work>
  auto read(const Work& work) {
    return within(false, work);
  }
  /// It returns once all of the work is on disk. If that throws, none of it is.
  template <class Work>
  auto write(const Work& work) {
    return within(true, work);
  }

 private:
  template <class Work>
  auto within(bool writes, const Work& work) {
    using Result = std::invoke_result_t<Work, Connection&>;
    if constexpr (std::is_void_v<Result>) {
      transact(writes, std::cref(work));
    } else {
      std::optional<Result> result;
      transact(writes, [&](Connection& db) { result.emplace(work(db)); });
      return std::move(result).value();
    }
  }
  void transact(bool writes, const std::function<void(Connection&)>& work);
  std::unique_ptr<Connection> begin(bool writes);

  std::string address_;
  std::mutex mutex_;
  std::condition_variable freed_;
  std::vector<std::unique_ptr<Connection>> idle_;
  int busy_ = 0;
  /// SQLite's writers take turns, in the order in which they came.
  std::uint64_t next_ticket_ = 0;
  std::uint64_t turn_ = 0;
};

}  // namespace flexor::store
