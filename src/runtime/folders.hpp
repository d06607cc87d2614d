#pragma once

// Folders in the database: a portfolio's version, and what a command wrote. None ever changes.

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "io/rows.hpp"
#include "runtime/scratch.hpp"
#include "runtime/service.hpp"

namespace flexor::runtime {

/// Contents by their names.
using Files = std::map<std::string, std::string>;

struct Content {
  std::string hash;
  std::size_t size = 0;
};
/// Files whose contents are in the database, but in no folder yet.
using Stowed = std::map<std::string, Content>;

/// Throws InputError unless a user's file may have this name: a plain one, with at most one folder before it.
void check_file_name(const std::string& name);

/// In short transactions of its own, so that a large folder holds up no other writer.
Stowed stow(store::Database& database, const Files& files);
Stowed stow(store::Database& database, const std::filesystem::path& folder);
Id make_folder(const Act& act, const Stowed& files);

Stowed files_in(Connection& db, Id folder);
std::optional<std::string> file_in(Connection& db, Id folder, std::string_view name);
/// Writes a folder under that name, but for its pages, which no command reads.
void unpack(Connection& db, Id folder, const Scratch& scratch, const std::filesystem::path& name);

/// A row of a table that one of our commands wrote.
class Line {
 public:
  /// Empty for a column that the table lacks.
  std::string_view text(std::string_view column) const;
  std::optional<double> number(std::string_view column) const;
  Instant time(std::string_view column) const;

 private:
  friend class Lines;
  io::Row header_;
  io::Row row_;
  mutable std::map<std::string, Instant, std::less<>> times_;
};

/// `for (Lines lines(db, folder, "signals.csv"); const Line* line = lines.next();)`. None without that file.
class Lines {
 public:
  Lines(Connection& db, Id folder, const std::string& name);
  /// Valid until the next.
  const Line* next() { return rows_->next(line_.row_) ? &line_ : nullptr; }

 private:
  std::unique_ptr<io::Rows> rows_;
  Line line_;
};

}  // namespace flexor::runtime
