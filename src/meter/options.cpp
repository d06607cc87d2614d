#include "meter/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::meter {
namespace {

template <class Choice>
std::optional<Choice> choice_of(std::string_view text, std::span<const std::string_view> names) {
  const auto found = std::find(names.begin(), names.end(), lower_case(trimmed(text)));
  return found == names.end() ? std::nullopt : std::optional(static_cast<Choice>(found - names.begin()));
}

}  // namespace

Options parse_flags(const Flags& flags, const io::ReadOptions& tables) {
  Diagnostics diagnostics;
  const auto check = [&](bool known, const char* flag, const std::string& text, const auto& remedy) {
    if (!known && !text.empty())
      diagnostics.error({flag}, fmt::format("{} is not known", in_quotes(text)), remedy());
  };
  Options options{flags.timezone.empty() ? std::nullopt : TimeZone::find(flags.timezone),
                  io::unit_named(flags.unit),
                  choice_of<Stamp>(flags.stamp, stamp_names),
                  std::string(trimmed(flags.site)),
                  {},
                  tables};
  check(options.zone.has_value(), "--timezone", flags.timezone,
        [&] { return TimeZone::remedy_for(flags.timezone); });
  check(options.unit.has_value(), "--unit", flags.unit, [] { return "Use W, kW, MW, Wh, kWh or MWh"; });
  check(options.stamp.has_value(), "--stamp", flags.stamp, [] { return "Use start, end or register"; });
  for (const std::string& text : flags.columns) {
    const std::size_t sign = text.find('=');
    const auto use =
        sign == std::string::npos ? std::nullopt : choice_of<Use>(text.substr(0, sign), use_names);
    check(use.has_value(), "--column", text,
          [] { return fmt::format("Write USE=HEADER, where USE is one of {}", fmt::join(use_names, ", ")); });
    if (use) options.columns.push_back({*use, std::string(trimmed(text.substr(sign + 1)))});
  }
  diagnostics.stop_on_errors();
  return options;
}

}  // namespace flexor::meter
