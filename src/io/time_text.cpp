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

LocalDay parse_day_flag(std::string_view flag, std::string_view text, const ReadOptions& options) {
  const auto time = Spelling(options).time(trimmed(text));
  if (const auto* fault = std::get_if<Fault>(&time))
    throw InputError({std::string(flag)}, fault->message, fault->remedy);
  const auto& [day, clock, offset] = std::get<CellTime>(time);
  if (!day || clock)
    throw InputError({std::string(flag)}, in_quotes(text) + " is not a date alone", "Write it as 2026-04-15");
  return *day;
}

}  // namespace flexor::io
