#include "meter/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/choice.hpp"
#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::meter {
Options parse_flags(const Flags& flags, const io::ReadOptions& tables) {
  Diagnostics diagnostics;
  const auto check = [&](bool known, const char* flag, const std::string& text, const auto& remedy) {
    if (!known && !text.empty())
      diagnostics.error({flag}, fmt::format("{} is not known", in_quotes(text)), remedy());
  };
  Options options{flags.timezone.empty() ? std::nullopt : TimeZone::find(flags.timezone),
                  io::unit_named(flags.unit),
                  choice_named<Stamp>(lower_case(trimmed(flags.stamp)), stamp_names),
                  std::string(trimmed(flags.site)),
                  {},
                  tables};
  check(options.zone.has_value(), "--timezone", flags.timezone,
        [&] { return TimeZone::remedy_for(flags.timezone); });
  check(options.unit.has_value(), "--unit", flags.unit, [] { return "Use W, kW, MW, Wh, kWh or MWh"; });
  check(options.stamp.has_value(), "--stamp", flags.stamp, [] { return "Use start, end or register"; });
  for (const std::string& text : flags.columns) {
    const std::size_t sign = text.find('=');
    const auto use = sign == std::string::npos
                         ? std::nullopt
                         : choice_named<Use>(lower_case(trimmed(text.substr(0, sign))), use_names);
    check(use.has_value(), "--column", text,
          [] { return fmt::format("Write USE=HEADER, where USE is one of {}", fmt::join(use_names, ", ")); });
    if (use) options.columns.push_back({*use, std::string(trimmed(text.substr(sign + 1)))});
  }
  diagnostics.stop_on_errors();
  return options;
}

}  // namespace flexor::meter
