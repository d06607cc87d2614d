#include "io/time_text.hpp"

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/spelling.hpp"

namespace flexor::io {

std::optional<Minutes> parse_clock(std::string_view text) {
  const auto time = parse_written_time(trimmed(text));
  if (!time || time->date || !time->clock || time->clock->count() % 60 != 0) return std::nullopt;
  return std::chrono::floor<Minutes>(*time->clock);
}

Instant parse_time_flag(std::string_view flag, std::string_view text, const TimeZone& zone,
                        const ReadOptions& options) {
  const auto check = [&](const Fault* fault) {
    if (fault != nullptr) throw InputError({std::string(flag)}, fault->message, fault->remedy);
  };
  const auto time = Spelling(options).time(trimmed(text));
  check(std::get_if<Fault>(&time));
  const auto moment = moment_of(std::get<CellTime>(time), zone);
  check(std::get_if<Fault>(&moment));
  return std::get<Instant>(moment);
}

}  // namespace flexor::io
