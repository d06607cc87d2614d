#include "portfolio/read/settings.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "portfolio/read/keys.hpp"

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
constexpr Column unserved_price{"unserved_price",
                                "What each kWh costs that a community cannot supply, or cannot get rid of",
                                false,
                                "1000",
                                {0, 1e7, true}};
constexpr Column format_number{"format", "The version of these files", false, "1", {1, 1e6, false, true}};

Settings settings_from(const Keys& keys) {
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
  settings.unserved_price = keys.number(unserved_price);
  return settings;
}

}  // namespace

const io::TableSpec& settings_spec() {
  static const io::TableSpec spec{
      "portfolio",
      "Settings, one `key = value` a line.",
      {&time_zone, &currency, &step, &lookahead, &shortfall_price, &unserved_price, &format_number}};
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
  const std::optional<Keys> keys = Keys::of_file(file, settings_spec(), diagnostics);
  const Settings settings = keys ? settings_from(*keys) : Settings();
  return diagnostics.error_count() == errors_before ? std::optional(settings) : std::nullopt;
}

std::optional<Settings> read_settings_sheet(const io::Source& sheet, const io::ReadOptions& options,
                                            Diagnostics& diagnostics) {
  const std::size_t errors_before = diagnostics.error_count();
  const std::optional<Keys> keys = Keys::of_sheet(sheet, settings_spec(), options, diagnostics);
  const Settings settings = keys ? settings_from(*keys) : Settings();
  return diagnostics.error_count() == errors_before ? std::optional(settings) : std::nullopt;
}

}  // namespace flexor::portfolio
