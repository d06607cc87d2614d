#include "store/schema.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/diagnostics.hpp"
#include "store/room.hpp"

namespace flexor::embedded {
const std::map<std::string_view, std::string_view>& migrations();
}

namespace flexor::store {
namespace {

using Applied = std::set<std::string, std::less<>>;

Applied applied_to(Connection& db, const Database& database) {
  Applied names;
  if (!db.has_table("flexor_migrations")) return names;
  for (const Row& row : db.rows("SELECT name FROM flexor_migrations")) {
    if (!embedded::migrations().contains(row["name"].text()))
      throw InputError({database.name()}, "this database is of a later release of Flexor",
                       "Use that release");
    names.insert(row["name"].text());
  }
  return names;
}

/// In the order in which they are made, so that a row's references come before it.
std::vector<std::string> tables_of(std::string_view migration) {
  constexpr std::string_view opening = "CREATE TABLE ";
  std::vector<std::string> tables;
  for (std::size_t at = 0; (at = migration.find(opening, at)) != std::string_view::npos;) {
    at += opening.size();
    tables.emplace_back(migration.substr(at, migration.find(' ', at) - at));
  }
  return tables;
}

void apply(Connection& db, const Database& database, std::string_view name, std::string_view migration) {
  for (const std::string& table : tables_of(migration)) {
    if (db.has_table(table))
      throw InputError({database.name()}, fmt::format("it has a table {} of another program", table),
                       "Give Flexor a database of its own");
  }
  db.script("CREATE TABLE IF NOT EXISTS flexor_migrations (name TEXT PRIMARY KEY)");
  db.script(migration);
  db.run("INSERT INTO flexor_migrations (name) VALUES (?)", {name});
}

std::size_t copy_table(Connection& from, Connection& into, const std::string& table) {
  std::vector<Row> rows;
  std::size_t count = 0, bytes = 0;
  const auto flush = [&] {
    if (rows.empty()) return;
    if (table == "readings") {
      Room room;
      for (const Row& row : rows) room.add(row["at"].time());
      room.make(into);
    }
    auto row = rows.begin();
    into.load(table, *row->columns, [&](Values& values) {
      if (row == rows.end()) return false;
      values = std::move(row++->cells);
      return true;
    });
    if (rows.front().columns->front() == "id") into.continue_ids(table);
    count += rows.size();
    rows.clear();
    bytes = 0;
  };
  from.each("SELECT * FROM " + table, {}, [&](const Row& row) {
    rows.push_back(row);
    for (const Value& cell : row.cells)
      bytes += sizeof cell + (cell.held.index() > 2 ? cell.text().size() : 0);
    if (bytes > 32'000'000) flush();
  });
  flush();
  return count;
}

}  // namespace

void migrate(Database& database) {
  database.write([&](Connection& db) {
    db.lock("migrations");
    const Applied applied = applied_to(db, database);
    for (const auto& [name, migration] : embedded::migrations()) {
      if (!applied.contains(name)) apply(db, database, name, migration);
    }
  });
}

std::size_t copy(Database& from, Database& into) {
  std::size_t rows = 0;
  from.read([&](Connection& source) {
    const Applied applied = applied_to(source, from);
    if (applied.empty())
      throw InputError({from.name()}, "this is no database of Flexor",
                       "Name one that `flexor serve` has used");
    into.write([&](Connection& target) {
      target.lock("migrations");
      if (target.has_table("flexor_migrations"))
        throw InputError({into.name()}, "this database is in use already", "Give a new, empty one");
      for (const std::string& name : applied) apply(target, into, name, embedded::migrations().at(name));
      for (const std::string& name : applied) {
        for (const std::string& table : tables_of(embedded::migrations().at(name)))
          rows += copy_table(source, target, table);
      }
    });
  });
  return rows;
}

}  // namespace flexor::store
