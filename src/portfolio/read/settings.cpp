#include "portfolio/read/settings.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/setting_rows.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;

constexpr int current_format = 1;

constexpr Column time_zone{"timezone", "The zone of local times and days, such as `\"Europe/Amsterdam\"`",
                           true};
constexpr Column currency{"currency", "The name shown with amounts, such as `\"EUR\"`"};
constexpr Column step{"step_minutes",
                      "The length of a period: 5, 6, 10, 12, 15, 20, 30 or 60",
                      false,
                      "15",
                      {5, 60, false, true}};
constexpr Column lookahead{
    "lookahead_hours", "How far the horizon runs past the request's last day", false, "0", {0, 168}};
constexpr Column shortfall_price{
    "shortfall_price", "What each kWh that is missing from the request costs", false, "1000", {0, 1e7, true}};
constexpr Column format_number{"format", "The version of these files", false, "1", {1, 1e6, false, true}};

class Keys {
 public:
  /// The rows of a sheet's keys. Those of a file know their lines themselves.
  using Lines = std::map<std::string, std::size_t, std::less<>>;

  Keys(const toml::table& table, std::string file, Diagnostics& diagnostics, Lines lines = {})
      : table_(table), file_(std::move(file)), diagnostics_(diagnostics), lines_(std::move(lines)) {}

  void error(const Column& key, std::string_view message, std::string remedy) const {
    diagnostics_.error(place(key.name), fmt::format("{} {}", key.name, message), std::move(remedy));
  }

  std::optional<std::string> text(const Column& key) const {
    auto value = table_[key.name].value<std::string>();
    if (!value && table_.contains(key.name)) error(key, "is not text", "Put it in double quotes");
    return value;
  }

  double number(const Column& key) const {
    const double fallback = std::stod(std::string(key.fallback));
    if (!table_.contains(key.name)) return fallback;
    const double value = table_[key.name].is_number() ? table_[key.name].value_or(0.0) : std::nan("");
    const io::Range& range = key.range;
    const bool inside = (range.above_low ? value > range.low : value >= range.low) && value <= range.high;
    if (inside && (!range.whole || value == std::floor(value))) return value;
    error(key, "has a value that is not allowed",
          fmt::format("Give a {}number {} {} up to {}, without quotes", range.whole ? "whole " : "",
                      range.above_low ? "above" : "from", range.low, range.high));
    return fallback;
  }

  void report_unknown() const {
    std::vector<std::string_view> known;
    for (const Column* key : settings_spec().columns) known.push_back(key->name);
    for (const auto& [key, value] : table_) {
      const std::string_view name = key.str();
      if (std::count(known.begin(), known.end(), name) > 0 || name == "note" || name.starts_with("x_"))
        continue;
      const auto same_word = std::find_if(known.begin(), known.end(), [&](std::string_view other) {
        return name.substr(0, name.find('_')) == other.substr(0, other.find('_'));
      });
      const auto near = same_word != known.end() ? *same_word : nearest_name(name, known);
      const std::string message = fmt::format("unknown setting {}", in_quotes(name));
      const toml::table* section = value.as_table();
      if (section != nullptr &&
          std::any_of(known.begin(), known.end(), [&](auto k) { return section->contains(k); })) {
        diagnostics_.error(place(name), fmt::format("settings under [{}] are not read", name),
                           "Move them above it");
      } else if (near) {
        diagnostics_.error(place(name), message, fmt::format("Did you mean \"{}\"?", *near));
      } else if (!value.is_table()) {
        diagnostics_.warn(place(name), message, "It is ignored");
      }
    }
  }

  bool has(const Column& key) const { return table_.contains(key.name); }

 private:
  Place place(std::string_view key) const {
    if (const auto row = lines_.find(key); row != lines_.end()) return {file_, row->second};
    const toml::node* node = table_.get(key);
    return {file_, node != nullptr ? node->source().begin.line : 0};
  }

  const toml::table& table_;
  std::string file_;
  Diagnostics& diagnostics_;
  Lines lines_;
};

Settings settings_from(const Keys& keys) {
  keys.report_unknown();
  if (keys.number(format_number) > current_format) {
    keys.error(format_number,
               fmt::format("is newer than {}, the latest that this Flexor reads", current_format),
               "Upgrade Flexor");
  }
  Settings settings;
  if (!keys.has(time_zone))
    keys.error(time_zone, "is missing", "Add a line such as timezone = \"Europe/Amsterdam\"");
  if (const auto name = keys.text(time_zone)) {
    const auto zone = TimeZone::find(*name);
    if (!zone)
      keys.error(time_zone, fmt::format("{} is unknown", in_quotes(*name)), TimeZone::remedy_for(*name));
    settings.zone = zone.value_or(TimeZone());
  }
  settings.currency = printable(keys.text(currency).value_or(""));
  if (settings.currency.size() > 16) keys.error(currency, "is too long", "Give a code such as \"EUR\"");
  settings.step = Minutes(std::lround(keys.number(step)));
  if (60 % settings.step.count() != 0) {
    keys.error(step, "does not divide an hour, so periods would not line up with days",
               "Use 5, 6, 10, 12, 15, 20, 30 or 60");
  }
  settings.lookahead = Seconds(std::llround(keys.number(lookahead) * 3600));
  settings.shortfall_price = keys.number(shortfall_price);
  return settings;
}

}  // namespace

const io::TableSpec& settings_spec() {
  static const io::TableSpec spec{
      "portfolio",
      "Settings, one `key = value` a line.",
      {&time_zone, &currency, &step, &lookahead, &shortfall_price, &format_number}};
  return spec;
}

std::optional<Settings> read_settings(const std::filesystem::path& file, Diagnostics& diagnostics) {
  const std::size_t errors_before = diagnostics.error_count();
  if (!std::filesystem::exists(file)) {
    diagnostics.error(
        {file.string()}, "the file is missing",
        "Make it, with a line such as timezone = \"Europe/Amsterdam\"; `flexor example` writes a sample");
    return std::nullopt;
  }
  try {
    const toml::table table = toml::parse(io::read_text(file));
    const Settings settings = settings_from(Keys(table, file.string(), diagnostics));
    if (diagnostics.error_count() == errors_before) return settings;
  } catch (const toml::parse_error& fault) {
    diagnostics.error({file.string(), fault.source().begin.line, std::to_string(fault.source().begin.column)},
                      std::string(fault.description()),
                      "Write each line as key = value, with text in double quotes");
  } catch (const InputError& fault) {
    diagnostics.add(fault);
  }
  return std::nullopt;
}

std::optional<Settings> read_settings_sheet(const io::Source& sheet, const io::ReadOptions& options,
                                            Diagnostics& diagnostics) {
  const std::size_t errors_before = diagnostics.error_count();
  toml::table table;
  Keys::Lines lines;
  try {
    for (const io::SettingRow& row : io::read_setting_rows(sheet, settings_spec(), options)) {
      row.number ? table.insert(row.name, *row.number) : table.insert(row.name, row.text);
      lines[row.name] = row.line;
    }
  } catch (const InputError& fault) {
    diagnostics.add(fault);
    return std::nullopt;
  }
  const Settings settings = settings_from(Keys(table, sheet.name(), diagnostics, std::move(lines)));
  return diagnostics.error_count() == errors_before ? std::optional(settings) : std::nullopt;
}

}  // namespace flexor::portfolio
