#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <map>

#include "store/connection.hpp"

namespace flexor::store {
namespace {

using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

class Sqlite final : public Connection {
 public:
  explicit Sqlite(const std::string& file) {
    // It holds secrets, and SQLite would make it readable to all.
    if (const int made = ::open(file.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600); made >= 0)
      ::close(made);
    sqlite3* opened = nullptr;
    const int status =
        sqlite3_open_v2(file.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    db_.reset(opened);
    check(status);
    sqlite3_busy_timeout(opened, 30'000);
    script(
        "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
        "PRAGMA cache_size = -32000; PRAGMA journal_size_limit = 67108864; PRAGMA temp_store = MEMORY");
  }

  std::int64_t each(std::string_view sql, const Values& values, const Visit& visit) override {
    sqlite3_stmt* statement = prepared(sql);
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> reset(statement, sqlite3_reset);
    bind(statement, values, 0);
    Row row;
    while (check(sqlite3_step(statement)) == SQLITE_ROW) {
      if (!visit) continue;
      fill(statement, row);
      visit(row);
    }
    return sqlite3_changes64(db_.get());
  }

  void load(std::string_view table, const std::vector<std::string>& columns,
            const std::function<bool(Values&)>& next) override {
    // Several rows to a statement save most of its overhead.
    std::vector<Values> rows(32, Values(columns.size()));
    const std::string marks = fmt::format("({})", fmt::join(std::vector(columns.size(), '?'), ","));
    const auto insert_of = [&](std::size_t count) {
      return fmt::format("INSERT INTO {} ({}) VALUES {}", table, fmt::join(columns, ","),
                         fmt::join(std::vector(count, marks), ","));
    };
    const std::string full = insert_of(rows.size());
    for (std::size_t count = rows.size(); count == rows.size();) {
      for (count = 0; count < rows.size() && next(rows[count]);) ++count;
      if (count == 0) break;
      sqlite3_stmt* statement = prepared(count == rows.size() ? full : insert_of(count));
      const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> reset(statement, sqlite3_reset);
      for (std::size_t n = 0; n < count; ++n) bind(statement, rows[n], static_cast<int>(n * columns.size()));
      check(sqlite3_step(statement));
    }
  }

  void script(std::string_view sql) override {
    check(sqlite3_exec(db_.get(), spelled(sql, &Word::sqlite).c_str(), nullptr, nullptr, nullptr));
  }

  /// A file that is only read, such as a backup, stays as it is.
  void begin(bool writes) override {
    script(writes ? "PRAGMA journal_mode = WAL; BEGIN IMMEDIATE" : "BEGIN");
  }

  // A writer has the whole file to itself, and a row's id follows the largest.
  void lock(std::string_view /*name*/) override {}
  void make_room_for_readings(Instant /*first*/, Instant /*last*/) override {}
  void continue_ids(std::string_view /*table*/) override {}

  bool has_table(std::string_view table) override {
    return row("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?", {table}).has_value();
  }

 private:
  int check(int status) const {
    if (status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE) return status;
    // SQLite does not keep the cause where a commit fails.
    const int latest = errno, kept = sqlite3_system_errno(db_.get()), system = kept != 0 ? kept : latest;
    const int detail = sqlite3_extended_errcode(db_.get());
    Error::Kind kind = Error::Kind::other;
    if (status == SQLITE_BUSY || status == SQLITE_LOCKED || status == SQLITE_IOERR) kind = Error::Kind::away;
    if (status == SQLITE_FULL || detail == SQLITE_IOERR_SHMSIZE ||
        (status == SQLITE_IOERR && (system == ENOSPC || system == EFBIG || system == EDQUOT)))
      kind = Error::Kind::full;
    if (detail == SQLITE_CONSTRAINT_UNIQUE || detail == SQLITE_CONSTRAINT_PRIMARYKEY)
      kind = Error::Kind::duplicate;
    throw Error(kind, sqlite3_errmsg(db_.get()));
  }

  sqlite3_stmt* prepared(std::string_view sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) return known->second.get();
    if (statements_.size() >= 200) statements_.clear();
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v2(db_.get(), spelled(sql, &Word::sqlite).c_str(), -1, &statement, nullptr));
    statements_.emplace(sql, Statement(statement, sqlite3_finalize));
    return statement;
  }

  void bind(sqlite3_stmt* statement, const Values& values, int place) const {
    for (const Value& value : values) {
      ++place;
      if (value.is_null()) {
        check(sqlite3_bind_null(statement, place));
      } else if (const auto* whole = std::get_if<std::int64_t>(&value.held)) {
        check(sqlite3_bind_int64(statement, place, *whole));
      } else if (const auto* number = std::get_if<double>(&value.held)) {
        check(sqlite3_bind_double(statement, place, *number));
      } else if (const std::string& text = value.text(); std::holds_alternative<Bytes>(value.held)) {
        check(sqlite3_bind_blob64(statement, place, text.data(), text.size(), SQLITE_STATIC));
      } else {
        check(sqlite3_bind_text64(statement, place, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8));
      }
    }
  }

  static void fill(sqlite3_stmt* statement, Row& row) {
    const int count = sqlite3_column_count(statement);
    if (!row.columns) {
      std::vector<std::string> names;
      for (int n = 0; n < count; ++n) names.emplace_back(sqlite3_column_name(statement, n));
      row = {std::make_shared<const std::vector<std::string>>(std::move(names)), Values(count)};
    }
    for (int n = 0; n < count; ++n) {
      const int type = sqlite3_column_type(statement, n);
      if (type == SQLITE_NULL) {
        row.cells[n] = {};
      } else if (type == SQLITE_INTEGER) {
        row.cells[n] = sqlite3_column_int64(statement, n);
      } else if (type == SQLITE_FLOAT) {
        row.cells[n] = sqlite3_column_double(statement, n);
      } else {
        const auto* data = static_cast<const char*>(sqlite3_column_blob(statement, n));
        std::string text(data, data + sqlite3_column_bytes(statement, n));
        row.cells[n] = type == SQLITE_BLOB ? Value(Bytes{std::move(text)}) : Value(std::move(text));
      }
    }
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> db_{nullptr, sqlite3_close};
  std::map<std::string, Statement, std::less<>> statements_;
};

}  // namespace

std::unique_ptr<Connection> connect_sqlite(const std::string& file) { return std::make_unique<Sqlite>(file); }

}  // namespace flexor::store
