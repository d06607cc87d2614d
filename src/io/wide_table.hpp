#pragma once

// Our own tables that have a name in each row, and then a column of numbers for each time.

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "io/csv_text.hpp"
#include "io/table.hpp"

namespace flexor::io {

CsvText wide_header(std::string_view first, std::span<const std::string> stamps);

/// Throws InputError, with the remedy, where the file is not such a table or a cell is no number.
class WideTable {
 public:
  WideTable(const std::filesystem::path& file, std::string_view first, std::string_view remedy);

  const Table& table() const { return table_; }
  double number(const Row& row, std::size_t column);

 private:
  std::string remedy_;
  Table table_;
};

}  // namespace flexor::io
