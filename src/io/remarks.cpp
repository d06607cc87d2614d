#include "io/remarks.hpp"

#include <algorithm>

#include "core/time.hpp"
#include "io/number_text.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

bool names_zones(std::string_view text) {
  return is_among(folded(text), "timezone tz zeitzone tijdzone fuseauhoraire zonahoraria");
}

bool is_zone_name(std::string_view text) {
  return text == "UTC" || (text.find('/') != text.npos && TimeZone::find(text));
}

/// `All times are UTC` is about the table, but `Made at 10:00 UTC` is not.
bool speaks_of_utc(std::string_view text) {
  const Words words(text.substr(0, text.find_first_of("+-")));
  return words.any_of("utc") &&
         words.all_of("utc all alle are in is time times timestamp* zone timezone zeit* tijd*");
}

}  // namespace

bool names_units(std::string_view header) {
  return is_among(folded(header),
                  "unit units uom unitofmeasure* einheit masseinheit eenheid unite unidad unidade enhed");
}

std::vector<std::string> units_in_titles(const Table& table) {
  std::vector<std::string> found;
  for (const auto& row : table.titles()) {
    for (std::size_t place = 0; place < row.size(); ++place) {
      // `Unit;kWh` and `Use in kWh` are about the values, but `Connection;17 kW` is not.
      const std::string& text = row[place];
      const auto unit = unit_in(text);
      if ((!unit && currency_in(text).empty()) || std::any_of(text.begin(), text.end(), is_digit)) continue;
      const bool as_key = place + 1 < row.size() && is_number({row[place + 1]});
      const bool initial = unit && unit->name == "W" && text != "W" && !text.ends_with(" in W");
      if (!as_key && !initial) found.push_back(text);
    }
  }
  return found;
}

std::optional<std::string> stated_zone(const Table& table, std::span<const Row> sample) {
  for (std::size_t place = 0; place < table.headers().size(); ++place) {
    const std::string_view text = sample.front()[place].text;
    const auto same = [&](const Row& row) { return row[place].text == text; };
    if (names_zones(table.headers()[place]) && is_zone_name(text) &&
        std::all_of(sample.begin(), sample.end(), same)) {
      return std::string(text);
    }
  }
  for (const auto& row : table.titles()) {
    const bool keyed = row.size() == 2 && names_zones(row[0]);
    if (keyed && is_zone_name(row[1])) return row[1];
    if ((keyed || row.size() == 1) && speaks_of_utc(row.back())) return row.back();
  }
  return std::nullopt;
}

}  // namespace flexor::io
