#include "io/setting_rows.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/spelling.hpp"
#include "io/words.hpp"
#include "io/workbook.hpp"

namespace flexor::io {

std::vector<SettingRow> read_setting_rows(const Source& sheet, const TableSpec& spec,
                                          const ReadOptions& options) {
  const auto known = [&](Cell cell) {
    const auto found = std::find_if(spec.columns.begin(), spec.columns.end(),
                                    [&](auto* key) { return folded(key->name) == folded(cell.text); });
    return found == spec.columns.end() ? std::string_view() : (*found)->name;
  };
  Workbook workbook(load_document(sheet.path));
  const auto& sheets = workbook.sheets();
  const auto named =
      std::find_if(sheets.begin(), sheets.end(), [&](const Sheet& each) { return each.name == sheet.sheet; });
  if (named == sheets.end()) throw InputError({sheet.name()}, "there is no such sheet", "Add it");
  const std::unique_ptr<Rows> rows = workbook.rows(*named);

  std::vector<SettingRow> settings;
  for (Row row; rows->next(row);) {
    const auto first =
        std::find_if(row.cells.begin(), row.cells.end(), [](Cell cell) { return !cell.text.empty(); });
    const auto column = static_cast<std::size_t>(first - row.cells.begin());
    const Cell name = row[column], value = row[column + 1];
    if (value.text.empty() || folded(value.text) == "value") continue;
    const Place place{sheet.name(), row.line};
    if (!known(value).empty()) {
      throw InputError(place, "the settings stand side by side",
                       "Give each a row, with its name first and its value beside it");
    }
    const SettingRow setting{std::string(known(name).empty() ? name.text : known(name)),
                             std::string(value.text), Spelling(options, nullptr, {}, false).number(value, 0),
                             row.line};
    if (!setting.number && is_number(value)) {
      const Fault fault = Spelling::number_fault(value);
      throw InputError(place, fault.message, fault.remedy);
    }
    if (!known(name).empty() && std::any_of(settings.begin(), settings.end(),
                                            [&](auto& other) { return other.name == setting.name; })) {
      throw InputError(place, fmt::format("{} is set twice", in_quotes(setting.name)), "Keep one of them");
    }
    settings.push_back(setting);
  }
  return settings;
}

}  // namespace flexor::io
