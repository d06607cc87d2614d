#include "meter/read.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/timed_header.hpp"
#include "io/workbook.hpp"
#include "meter/assemble.hpp"
#include "meter/green_button.hpp"
#include "meter/nem12.hpp"
#include "meter/table_export.hpp"

namespace flexor::meter {
namespace {

void read_workbook(io::Document document, const std::string& file_site, Intake& intake) {
  io::TableKind any_sheet = io::timed_table();
  any_sheet.sheet = {};
  std::vector<io::Table> tables = io::tables_in(std::move(document), {}, any_sheet, intake.options.tables);
  for (io::Table& table : tables) {
    // Sheets may be sites or months. Kept apart by mistake they show; joined by mistake they would not.
    read_table_export(table, tables.size() == 1 ? file_site : io::table_name_of(table.name()), intake);
  }
}

void read_document(io::Document document, Intake& intake) {
  const std::string name = document.name, file_site = io::table_name_of(name);
  if (io::is_workbook(document.bytes)) return read_workbook(std::move(document), file_site, intake);
  std::string text = io::to_utf8(std::move(document));
  if (trimmed(text).starts_with('<')) return read_green_button(name, text, file_site, intake);
  if (is_nem(text)) return read_nem12(name, std::move(text), intake);
  io::Table table = io::table_in_text(name, std::move(text), io::timed_table(), intake.options.tables);
  read_table_export(table, file_site, intake);
}

}  // namespace

Readings read_readings(std::size_t count, const std::function<io::Document(std::size_t)>& load,
                       const Options& options, Diagnostics& diagnostics) {
  Intake intake(options, diagnostics);
  for (std::size_t index = 0; index < count; ++index) {
    try {
      read_document(load(index), intake);
    } catch (const InputError& error) {
      diagnostics.add(error);
    }
  }
  for (const NamedColumn& column : options.columns) {
    if (intake.columns_found.contains(&column)) continue;
    diagnostics.error({"--column"},
                      fmt::format("no file has a column or a channel {}", in_quotes(column.name)),
                      "Write it as the file does");
  }
  std::vector<Site> sites = assemble(intake);
  if (sites.empty() && diagnostics.error_count() == 0) {
    diagnostics.error({}, "there are no readings of electricity in the files",
                      "Export a period that has some");
  }
  diagnostics.stop_on_errors();
  return {options.zone.value_or(intake.zone.value_or(TimeZone())), std::move(sites),
          std::move(intake.assumptions)};
}

Readings read_readings(std::span<const std::filesystem::path> files, const Options& options,
                       Diagnostics& diagnostics) {
  return read_readings(
      files.size(), [&](std::size_t index) { return io::load_document(files[index]); }, options, diagnostics);
}

}  // namespace flexor::meter
