#include "portfolio/read/keys.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/setting_rows.hpp"

namespace flexor::portfolio {

struct Keys::Data {
  toml::table table;
  std::string file;
  Diagnostics& diagnostics;
  /// The rows of a sheet's keys. Those of a file know their lines themselves.
  std::map<std::string, std::size_t, std::less<>> lines;

  Place place(std::string_view key) const {
    if (const auto row = lines.find(key); row != lines.end()) return {file, row->second};
    const toml::node* node = table.get(key);
    return {file, node != nullptr ? node->source().begin.line : 0};
  }

  void report_unknown(const io::TableSpec& spec) const {
    std::vector<std::string_view> known;
    known.reserve(spec.columns.size());
    for (const io::Column* key : spec.columns) known.push_back(key->name);
    for (const auto& [key, value] : table) {
      const std::string_view name = key.str();
      if (std::count(known.begin(), known.end(), name) > 0 || name == "note" || name.starts_with("x_"))
        continue;
      const auto same_word = std::find_if(known.begin(), known.end(), [&](std::string_view other) {
        return name.substr(0, name.find('_')) == other.substr(0, other.find('_'));
      });
      auto near = nearest_name(name, known);
      if (!near && same_word != known.end()) near = *same_word;
      const std::string message = fmt::format("unknown setting {}", in_quotes(name));
      const toml::table* section = value.as_table();
      if (section != nullptr &&
          std::any_of(known.begin(), known.end(), [&](auto k) { return section->contains(k); })) {
        diagnostics.error(place(name), fmt::format("settings under [{}] are not read", name),
                          "Move them above it");
      } else if (near) {
        diagnostics.error(place(name), message, fmt::format("Did you mean \"{}\"?", *near));
      } else if (!value.is_table()) {
        diagnostics.warn(place(name), message, "It is ignored");
      }
    }
  }
};

namespace {

std::optional<toml::table> parsed(const std::filesystem::path& file, Diagnostics& diagnostics) {
  try {
    return toml::parse(io::read_text(file));
  } catch (const toml::parse_error& fault) {
    diagnostics.error({file.string(), fault.source().begin.line, std::to_string(fault.source().begin.column)},
                      std::string(fault.description()),
                      "Write each line as key = value, with text in double quotes");
  } catch (const InputError& fault) {
    diagnostics.add(fault);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Keys> Keys::of_file(const std::filesystem::path& file, const io::TableSpec& spec,
                                  Diagnostics& diagnostics) {
  std::optional<toml::table> table = parsed(file, diagnostics);
  if (!table) return std::nullopt;
  const auto data = std::make_shared<Data>(Data{std::move(*table), file.string(), diagnostics});
  data->report_unknown(spec);
  return Keys(data);
}

std::optional<Keys> Keys::of_sheet(const io::Source& sheet, const io::TableSpec& spec,
                                   const io::ReadOptions& options, Diagnostics& diagnostics) {
  const auto data = std::make_shared<Data>(Data{{}, sheet.name(), diagnostics});
  try {
    for (const io::SettingRow& row : io::read_setting_rows(sheet, spec, options)) {
      row.number ? data->table.insert(row.name, *row.number) : data->table.insert(row.name, row.text);
      data->lines[row.name] = row.line;
    }
  } catch (const InputError& fault) {
    diagnostics.add(fault);
    return std::nullopt;
  }
  data->report_unknown(spec);
  return Keys(data);
}

Keys Keys::of_portfolio(const std::filesystem::path& portfolio, const io::TableSpec& spec,
                        const io::ReadOptions& options, Diagnostics& diagnostics) {
  std::optional<Keys> keys;
  if (std::error_code unreadable; std::filesystem::is_directory(portfolio, unreadable)) {
    const std::string wanted = fmt::format("{}.toml", spec.name);
    for (const auto& entry : std::filesystem::directory_iterator(portfolio, unreadable)) {
      const std::string name = lower_case(entry.path().filename().string());
      if (name == wanted) {
        keys = of_file(entry.path(), spec, diagnostics);
      } else if (name.starts_with(wanted + ".tx") || name == fmt::format("{}.csv", spec.name) ||
                 (name.ends_with(".toml") && name.size() <= wanted.size() + 4 &&
                  (name.starts_with(spec.name) || edit_distance(name, wanted) == 1))) {
        diagnostics.error({entry.path().string()},
                          "this file is not read, though its name is near to the settings'",
                          fmt::format("Did you mean \"{}\"? If not, start its name with x_", wanted));
      }
    }
  } else {
    for (const auto& [name, sheet] : io::find_tables(portfolio, {&spec.name, 1}, diagnostics))
      keys = of_sheet(sheet, spec, options, diagnostics);
  }
  return keys.value_or(Keys(std::make_shared<Data>(Data{{}, portfolio.string(), diagnostics})));
}

Keys Keys::of_section(const std::filesystem::path& portfolio, const io::TableSpec& spec,
                      const io::ReadOptions& options, Diagnostics& diagnostics) {
  std::error_code unreadable;
  if (!std::filesystem::is_directory(portfolio, unreadable))
    return of_portfolio(portfolio, spec, options, diagnostics);
  const auto data = std::make_shared<Data>(Data{{}, settings_file(portfolio).string(), diagnostics});
  if (std::optional<toml::table> whole = parsed(data->file, diagnostics)) {
    if (toml::table* section = (*whole)[spec.name].as_table()) data->table = std::move(*section);
  }
  data->report_unknown(spec);
  return Keys(data);
}

std::filesystem::path settings_file(const std::filesystem::path& folder) {
  std::filesystem::path file = folder / "portfolio.toml";
  std::error_code unreadable;  // which finding the tables has reported
  for (const auto& entry : std::filesystem::directory_iterator(folder, unreadable)) {
    if (!std::filesystem::exists(file) && lower_case(entry.path().filename().string()) == "portfolio.toml")
      file = entry.path();
  }
  return file;
}

bool Keys::has(const io::Column& key) const { return data_->table.contains(key.name); }

void Keys::error(const io::Column& key, std::string_view message, std::string remedy) const {
  data_->diagnostics.error(data_->place(key.name), fmt::format("{} {}", key.name, message),
                           std::move(remedy));
}

std::optional<std::string> Keys::text(const io::Column& key) const {
  auto value = data_->table[key.name].value<std::string>();
  if (!value && has(key)) error(key, "is not text", "Put it in double quotes");
  return value;
}

double Keys::number(const io::Column& key) const {
  double fallback = 0;
  std::from_chars(key.fallback.data(), key.fallback.data() + key.fallback.size(), fallback);
  if (!has(key)) return fallback;
  const auto node = data_->table[key.name];
  const double value = node.is_number() ? node.value_or(0.0) : std::nan("");
  const io::Range& range = key.range;
  const bool inside = (range.above_low ? value > range.low : value >= range.low) && value <= range.high;
  if (inside && (!range.whole || value == std::floor(value))) return value;
  error(key, "has a value that is not allowed",
        fmt::format("Give a {}number {} {} up to {}, without quotes", range.whole ? "whole " : "",
                    range.above_low ? "above" : "from", range.low, range.high));
  return fallback;
}

}  // namespace flexor::portfolio
