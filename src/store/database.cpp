#include "store/database.hpp"

#include <exception>

namespace flexor::store {

bool Database::is_postgres() const {
  return address_.starts_with("postgresql://") || address_.starts_with("postgres://");
}

std::string Database::name() const { return is_postgres() ? "PostgreSQL" : address_; }

void Database::leave_log() {
  idle_.clear();
  connect_sqlite(address_)->script("PRAGMA journal_mode = DELETE");
}

std::unique_ptr<Connection> Database::begin(bool writes) {
  while (true) {
    std::unique_ptr<Connection> connection;
    if (const std::lock_guard guard(mutex_); !idle_.empty()) {
      connection = std::move(idle_.back());
      idle_.pop_back();
    }
    const bool fresh = !connection;
    if (fresh) connection = is_postgres() ? connect_postgres(address_) : connect_sqlite(address_);
    try {
      connection->begin(writes);
      return connection;
    } catch (const Error&) {
      if (fresh || !is_postgres()) throw;  // else the server may have restarted since it was last used
    }
  }
}

void Database::transact(bool writes, const std::function<void(Connection&)>& work) {
  constexpr int most_connections = 16;
  const bool takes_turn = writes && !is_postgres();
  {
    std::unique_lock guard(mutex_);
    const std::uint64_t ticket = takes_turn ? next_ticket_++ : 0;
    freed_.wait(guard, [&] { return takes_turn ? ticket == turn_ : busy_ < most_connections; });
    ++busy_;
  }
  std::unique_ptr<Connection> connection;
  std::exception_ptr failure;
  try {
    connection = begin(writes);
    work(*connection);
    connection->script("COMMIT");
  } catch (...) {
    failure = std::current_exception();
    try {
      if (connection) connection->script("ROLLBACK");
    } catch (const Error&) {
      connection.reset();  // which rolls back too
    }
  }
  {
    const std::lock_guard guard(mutex_);
    if (connection) idle_.push_back(std::move(connection));
    --busy_;
    if (takes_turn) ++turn_;
  }
  freed_.notify_all();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace flexor::store
