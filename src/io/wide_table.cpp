#include "io/wide_table.hpp"

#include <optional>

namespace flexor::io {
namespace {

TableKind starting_with(std::string_view first, const std::string& remedy) {
  const auto first_row = [first](std::span<const Row> rows) {
    const bool found = !rows.empty() && rows[0].cells.size() > 1 && rows[0][0].text == first;
    return found ? std::optional(Heading{0, 1}) : std::nullopt;
  };
  return {first_row, {"it has no header", remedy}};
}

}  // namespace

CsvText wide_header(std::string_view first, std::span<const std::string> stamps) {
  CsvText header;
  header.word(first);
  for (const std::string& stamp : stamps) header.word(stamp);
  header.end_row();
  return header;
}

WideTable::WideTable(const std::filesystem::path& file, std::string_view first, std::string_view remedy)
    : remedy_(remedy), table_(open_table({file}, starting_with(first, remedy_), {})) {}

double WideTable::number(const Row& row, std::size_t column) {
  const std::optional<double> value = table_.spelling().number(row[column], column);
  if (!value) throw InputError(table_.place(row.line, column), "this is no number", remedy_);
  return *value;
}

}  // namespace flexor::io
