#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/time.hpp"

namespace flexor::store {

using Id = std::int64_t;

class Error : public std::runtime_error {
 public:
  /// `away` and `full` may pass; `duplicate` is a row that a unique index refuses.
  enum class Kind { away, full, duplicate, other };
  Error(Kind why, const std::string& message) : std::runtime_error(message), kind(why) {}
  Kind kind;
};

struct Bytes {
  std::string data;
};

/// A parameter or a cell. Yes and no are 1 and 0, and a moment is its seconds since 1970.
struct Value {
  Value() = default;
  Value(std::nullopt_t /*null*/) {}
  Value(std::integral auto whole) : held(static_cast<std::int64_t>(whole)) {}
  Value(double number) : held(number) {}
  Value(std::string text) : held(std::move(text)) {}
  Value(std::string_view text) : held(std::string(text)) {}
  Value(const char* text) : held(std::string(text)) {}
  Value(Bytes bytes) : held(std::move(bytes)) {}
  Value(Instant moment) : held(static_cast<std::int64_t>(moment.time_since_epoch().count())) {}
  template <class T>
  Value(const std::optional<T>& maybe) : Value(maybe ? Value(*maybe) : Value()) {}

  bool is_null() const { return held.index() == 0; }
  /// Null reads as 0, or as no text.
  std::int64_t integer() const;
  double number() const;
  const std::string& text() const;
  Instant time() const { return Instant(Seconds(integer())); }
  std::optional<Id> maybe_id() const { return is_null() ? std::nullopt : std::optional(integer()); }
  std::optional<Instant> maybe_time() const { return is_null() ? std::nullopt : std::optional(time()); }

  std::variant<std::monostate, std::int64_t, double, std::string, Bytes> held;
};
using Values = std::vector<Value>;

struct Row {
  std::shared_ptr<const std::vector<std::string>> columns;
  Values cells;

  const Value& operator[](std::string_view column) const;
};

/// One database in one transaction. The same SQL serves both kinds: parameters are `?`, and what differs is a
/// word in braces, which `spelled` puts in. Everything throws Error.
class Connection {
 public:
  using Visit = std::function<void(const Row&)>;

  virtual ~Connection() = default;

  std::vector<Row> rows(std::string_view sql, const Values& values = {});
  std::optional<Row> row(std::string_view sql, const Values& values = {});
  /// The first cell, or null without a row.
  Value value(std::string_view sql, const Values& values = {});
  /// Gives the number of rows that it changed.
  std::int64_t run(std::string_view sql, const Values& values = {}) { return each(sql, values, {}); }
  /// Adds one row by its columns' names, and gives its id.
  Id insert(std::string_view table, const std::vector<std::pair<std::string_view, Value>>& cells);
  void update(std::string_view table, Id id, const std::vector<std::pair<std::string_view, Value>>& cells);

  /// For more rows than should be in memory. The visitor must not use this connection.
  virtual std::int64_t each(std::string_view sql, const Values& values, const Visit& visit) = 0;
  /// The quickest way in for many rows. `next` fills in one, or says that there is no more, and must not use
  /// this connection.
  virtual void load(std::string_view table, const std::vector<std::string>& columns,
                    const std::function<bool(Values&)>& next) = 0;
  /// Statements without parameters.
  virtual void script(std::string_view sql) = 0;

  virtual void begin(bool writes) = 0;
  /// Waits until no other transaction holds this name, and holds it to the end of this one.
  virtual void lock(std::string_view name) = 0;
  /// Call it before readings of these times are loaded.
  virtual void make_room_for_readings(Instant first, Instant last) = 0;
  /// Call it after rows were loaded with their ids.
  virtual void continue_ids(std::string_view table) = 0;
  virtual bool has_table(std::string_view table) = 0;

 protected:
  struct Word {
    std::string_view name;
    std::string_view sqlite;
    std::string_view postgres;
  };
  static std::string spelled(std::string_view sql, std::string_view Word::*dialect);
};

std::unique_ptr<Connection> connect_sqlite(const std::string& file);
std::unique_ptr<Connection> connect_postgres(const std::string& address);

}  // namespace flexor::store
