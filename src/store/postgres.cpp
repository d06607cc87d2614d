#include <fmt/compile.h>
#include <fmt/format.h>
#include <libpq-fe.h>

#include <array>
#include <charconv>
#include <iterator>

#include "core/text.hpp"
#include "store/connection.hpp"

namespace flexor::store {
namespace {

using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

// From the catalogue pg_type.
namespace type {
constexpr Oid boolean = 16, bytea = 17, int8 = 20, int4 = 23, text = 25, float8 = 701, numeric = 1700;
}

Value cell_of(const PGresult* result, int column) {
  if (PQgetisnull(result, 0, column) != 0) return {};
  const char* first = PQgetvalue(result, 0, column);
  const char* last = first + PQgetlength(result, 0, column);
  const Oid kind = PQftype(result, column);
  if (kind == type::boolean) return *first == 't';
  if (kind == type::int8 || kind == type::int4 || kind == type::numeric) {
    if (std::int64_t whole = 0; std::from_chars(first, last, whole).ptr == last) return whole;
  }
  if (kind == type::float8 || kind == type::numeric) {
    double number = 0;
    std::from_chars(first, last, number);
    return number;
  }
  if (kind != type::bytea) return std::string(first, last);
  std::size_t size = 0;
  const std::unique_ptr<unsigned char, decltype(&PQfreemem)> bytes(
      PQunescapeBytea(reinterpret_cast<const unsigned char*>(first), &size), PQfreemem);
  if (!bytes) throw std::bad_alloc();
  return Bytes{{reinterpret_cast<const char*>(bytes.get()), size}};
}

/// In the text format of COPY.
void add_cell(std::string& line, const Value& value) {
  std::array<char, 32> digits{};
  if (value.is_null()) {
    line += "\\N";
  } else if (const auto* whole = std::get_if<std::int64_t>(&value.held)) {
    line.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), *whole));
  } else if (const auto* number = std::get_if<double>(&value.held)) {
    line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), *number).ptr);
  } else if (std::holds_alternative<Bytes>(value.held)) {
    constexpr std::string_view hex = "0123456789abcdef";
    line += "\\\\x";
    for (const unsigned char byte : value.text()) (line += hex[byte >> 4U]) += hex[byte & 15U];
  } else {
    for (const char letter : value.text()) {
      constexpr std::string_view special = "\\\t\n\r", escaped = "\\tnr";
      const std::size_t which = special.find(letter);
      if (which != std::string_view::npos) line += '\\';
      line += which == std::string_view::npos ? letter : escaped[which];
    }
  }
}

class Postgres final : public Connection {
 public:
  explicit Postgres(const std::string& address) {
    // What the address says goes before these, but for the encoding. A peer that vanishes is noticed in 20 s.
    const std::array<const char*, 7> keys{"connect_timeout",  "keepalives_idle", "tcp_user_timeout",
                                          "application_name", "dbname",          "client_encoding"};
    const std::array<const char*, 7> values{"5", "10", "20000", "flexor", address.c_str(), "UTF8"};
    db_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
    if (PQstatus(db_.get()) != CONNECTION_OK) fail(nullptr);
    script(
        "SET client_min_messages = error; SET synchronous_commit = on; SET extra_float_digits = 1;"
        "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_user_timeout = 20000");
  }

  std::int64_t each(std::string_view sql, const Values& values, const Visit& visit) override {
    send(sql, values);
    PQsetSingleRowMode(db_.get());
    return receive(visit);
  }

  void load(std::string_view table, const std::vector<std::string>& columns,
            const std::function<bool(Values&)>& next) override {
    const Result started(
        PQexec(db_.get(), fmt::format("COPY {} ({}) FROM STDIN", table, fmt::join(columns, ",")).c_str()),
        PQclear);
    if (PQresultStatus(started.get()) != PGRES_COPY_IN) fail(started.get());
    std::string lines;
    Values row(columns.size());
    for (bool more = true; more; lines.clear()) {
      while (lines.size() < 60'000 && (more = next(row))) {
        for (const Value& value : row) {
          add_cell(lines, value);
          lines += '\t';
        }
        lines.back() = '\n';
      }
      if (PQputCopyData(db_.get(), lines.data(), static_cast<int>(lines.size())) != 1) break;
    }
    const bool ended = PQputCopyEnd(db_.get(), nullptr) == 1;
    receive({});
    if (!ended) fail(nullptr);
  }

  void script(std::string_view sql) override {
    if (PQsendQuery(db_.get(), spelled(sql, &Word::postgres).c_str()) != 1) fail(nullptr);
    // After a failed statement, COMMIT rolls back without an error.
    const bool doomed = failed_ && sql == "COMMIT";
    receive({});
    if (doomed) throw Error(Error::Kind::other, "the transaction had failed");
  }

  void begin(bool writes) override {
    failed_ = false;
    // A server that is frozen or cut off must not hold its locks against all the others for ever.
    script(writes
               ? "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 60000"
               : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
  }

  void lock(std::string_view name) override {
    run("SELECT pg_advisory_xact_lock(hashtextextended(?, 0))", {fmt::format("flexor {}", name)});
  }

  void make_room_for_readings(Instant first, Instant last) override {
    using namespace std::chrono;
    const year_month_day day(floor<days>(first));
    const auto start_of = [](year_month month) { return Instant(sys_days(month / 1)); };
    for (year_month month = day.year() / day.month(); start_of(month) <= last; month += months(1)) {
      const std::string part = fmt::format("readings_{}_{:02}", static_cast<int>(month.year()),
                                           static_cast<unsigned>(month.month()));
      if (has_table(part)) continue;
      lock("partitions");
      if (has_table(part)) continue;
      // Unlike PARTITION OF, attaching holds up no reader or writer.
      script(
          fmt::format("CREATE TABLE {0} (LIKE readings); ALTER TABLE readings ATTACH PARTITION {0} FOR "
                      "VALUES FROM ({1}) TO ({2})",
                      part, start_of(month).time_since_epoch().count(),
                      start_of(month + months(1)).time_since_epoch().count()));
    }
  }

  void continue_ids(std::string_view table) override {
    run(fmt::format("SELECT setval(pg_get_serial_sequence('{0}', 'id'), MAX(id)) FROM {0}", table));
  }

  bool has_table(std::string_view table) override {
    return row("SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = ?", {table})
        .has_value();
  }

 private:
  [[noreturn]] void fail(const PGresult* result) {
    failed_ = true;
    const char* field = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const std::string_view state = field != nullptr ? field : "08";
    Error::Kind kind = Error::Kind::other;
    // Connection, a transaction rolled back, resources, an operator's hand, the system, a standby, our own
    // silence.
    for (const std::string_view passing : {"08", "40", "53", "57", "58", "25006", "25P03"}) {
      if (state.starts_with(passing)) kind = Error::Kind::away;
    }
    if (state == "53100") kind = Error::Kind::full;
    if (state == "23505") kind = Error::Kind::duplicate;
    const char* message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    throw Error(kind, std::string(trimmed(message != nullptr ? message : PQerrorMessage(db_.get()))));
  }

  void send(std::string_view sql, const Values& values) {
    std::string numbered;
    int count = 0;
    for (const char letter : spelled(sql, &Word::postgres)) {
      if (letter == '?') fmt::format_to(std::back_inserter(numbered), "${}", ++count);
      if (letter != '?') numbered += letter;
    }
    std::vector<std::string> numbers(values.size());
    std::vector<const char*> data;
    std::vector<int> sizes, binary;
    std::vector<Oid> types;
    for (const Value& value : values) {
      constexpr std::array<Oid, 5> type_of{0, type::int8, type::float8, type::text, type::bytea};
      types.push_back(type_of[value.held.index()]);
      binary.push_back(types.back() == type::text || types.back() == type::bytea ? 1 : 0);
      if (binary.back() == 0) add_cell(numbers[data.size()], value);
      const std::string& text = binary.back() == 0 ? numbers[data.size()] : value.text();
      data.push_back(value.is_null() ? nullptr : text.c_str());
      sizes.push_back(static_cast<int>(text.size()));
    }
    if (PQsendQueryParams(db_.get(), numbered.c_str(), static_cast<int>(values.size()), types.data(),
                          data.data(), sizes.data(), binary.data(), 0) != 1)
      fail(nullptr);
  }

  std::int64_t receive(const Visit& visit) {
    std::int64_t changed = 0;
    Result failure(nullptr, PQclear);
    Row row;
    while (Result result{PQgetResult(db_.get()), PQclear}) {
      const ExecStatusType status = PQresultStatus(result.get());
      if (status == PGRES_SINGLE_TUPLE) {
        if (!visit) continue;
        fill(result.get(), row);
        visit(row);
      } else if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) {
        const std::string_view digits = PQcmdTuples(result.get());
        std::from_chars(digits.data(), digits.data() + digits.size(), changed);
      } else {
        if (!failure) failure = std::move(result);
        if (status == PGRES_COPY_IN) break;  // it would be given for ever
      }
    }
    if (failure) fail(failure.get());
    return changed;
  }

  static void fill(const PGresult* result, Row& row) {
    const int count = PQnfields(result);
    if (!row.columns) {
      std::vector<std::string> names;
      for (int n = 0; n < count; ++n) names.emplace_back(PQfname(result, n));
      row = {std::make_shared<const std::vector<std::string>>(std::move(names)), Values(count)};
    }
    for (int n = 0; n < count; ++n) row.cells[n] = cell_of(result, n);
  }

  std::unique_ptr<PGconn, decltype(&PQfinish)> db_{nullptr, PQfinish};
  bool failed_ = false;
};

}  // namespace

std::unique_ptr<Connection> connect_postgres(const std::string& address) {
  return std::make_unique<Postgres>(address);
}

}  // namespace flexor::store
