#include "protocol/openadr/vtn.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "protocol/openadr/units.hpp"

namespace flexor::protocol::openadr {
namespace {

using portfolio::Command;

const Descriptor wanted_report{"DEMAND", "KW", "MEAN"};

std::vector<Payload> payloads_of(const Signal& signal) {
  std::vector<Payload> payloads{{"DISPATCH_INSTRUCTION", {std::string(portfolio::name_of(signal.command))}}};
  if (signal.command == Command::hold || signal.command == Command::start) return payloads;
  const double kw = signal.command == Command::off ? 0 : signal.kw;
  // DISPATCH_SETPOINT cannot be negative, and the capacity limits are those of a whole site.
  const bool standard = signal.command != Command::limit && kw >= 0;
  payloads.push_back({standard ? "DISPATCH_SETPOINT" : "CONTROL_SETPOINT", {kw}});
  return payloads;
}

const Payload* find_payload(const Interval& interval, std::string_view type) {
  const auto found = std::ranges::find(interval.payloads, type, &Payload::type);
  return found == interval.payloads.end() ? nullptr : &*found;
}

bool is_doubted(const Interval& interval) {
  const Payload* quality = find_payload(interval, "DATA_QUALITY");
  return quality != nullptr && std::ranges::any_of(quality->values, [](const Value& value) {
           const auto* text = std::get_if<std::string>(&value);
           return text == nullptr || *text != "OK";
         });
}

/// Whether the payload is what was used over its whole interval, by measurement.
bool is_measured(const Report& report, std::string_view type) {
  return std::ranges::none_of(report.descriptors, [&](const Descriptor& descriptor) {
    const std::string& how = descriptor.reading_type;
    return descriptor.type == type && (how == "PEAK" || how == "FORECAST" || how == "ESTIMATED");
  });
}

std::vector<Slot> slots_of(const Report::Resource& resource, const Event& event) {
  const auto has_start = [](const Interval& interval) { return interval.period.start.has_value(); };
  if (resource.period.start || std::ranges::any_of(resource.intervals, has_start))
    return lay_out(resource.period, resource.intervals, beginning_of_time);
  const std::vector<Slot> asked = lay_out(event.period, event.intervals, event.now);
  std::vector<Slot> slots;
  for (const Interval& interval : resource.intervals) {
    const auto same =
        std::ranges::find(asked, interval.id, [](const Slot& slot) { return slot.interval->id; });
    if (same == asked.end() || interval.period.duration || resource.period.duration) {
      throw InputError({},
                       fmt::format("interval {} of {} has no start", interval.id, in_quotes(resource.name)),
                       "Give it in an intervalPeriod, or give only the id of an interval of the event");
    }
    slots.push_back({&interval, same->span});
  }
  return slots;
}

void add_readings(const Report& report, const std::string& resource, const Slot& slot,
                  std::vector<Reading>& readings) {
  const auto measured = [&](std::string_view type) {
    return is_measured(report, type) ? find_payload(*slot.interval, type) : nullptr;
  };
  const Payload* usage = measured("USAGE");
  const Payload* payload = usage != nullptr ? usage : measured("DEMAND");
  if (payload == nullptr || is_doubted(*slot.interval)) return;
  std::string_view units = units_of(report.descriptors, payload->type);
  if (units.empty()) units = units_of({&wanted_report, 1}, payload->type);
  const std::optional<double> scale = usage != nullptr ? kwh_per(units) : kw_per(units);
  if (!scale) {
    throw InputError({}, payload->type + (units.empty() ? " has no units" : " is in " + in_quotes(units)),
                     "Give USAGE in KWH and DEMAND in KW, and say so in payloadDescriptors");
  }
  for (std::size_t n = 0; n < payload->values.size(); ++n) {
    const Span span = share_of(slot.span, n, payload->values.size());
    const double* number = std::get_if<double>(&payload->values[n]);
    const auto refuse = [&](std::string_view fault, std::string remedy) {
      throw InputError({}, fmt::format("interval {} of {} {}", slot.interval->id, in_quotes(resource), fault),
                       std::move(remedy));
    };
    if (span.empty() || span.start < Instant() || span.end - span.start > Days(1))
      refuse("has no time that a reading can have",
             "Give a start since 1970, and a second to a day for each value");
    const double kw = number == nullptr ? NAN : *number * *scale / (usage != nullptr ? span.hours() : 1);
    if (!(std::abs(kw) <= most_kw))
      refuse("has a value that is no reading", "Give a number in the stated units");
    readings.push_back({resource, span, kw});
  }
}

}  // namespace

std::vector<Descriptor> signal_descriptors() {
  return {{"DISPATCH_INSTRUCTION"}, {"DISPATCH_SETPOINT", "KW"}, {"CONTROL_SETPOINT", "KW"}};
}

Event event_of(Stamp stamp, std::vector<std::string> targets, std::span<const Signal> signals) {
  Event event;
  event.stamp = std::move(stamp);
  event.program = signals_program;
  event.targets = std::move(targets);
  event.descriptors = signal_descriptors();
  if (signals.empty()) {
    event.period = {beginning_of_time, Duration{}};
    return event;
  }
  event.wanted_reports = {wanted_report};
  for (const Signal& signal : signals) {
    event.intervals.push_back(
        {static_cast<std::int32_t>(event.intervals.size()), Period::of(signal.span), payloads_of(signal)});
  }
  return event;
}

std::vector<Reading> readings_of(const Report& report, const Event& event) {
  std::vector<Reading> readings;
  const auto is_use = [](const Interval& interval) {
    return find_payload(interval, "USAGE") != nullptr || find_payload(interval, "DEMAND") != nullptr;
  };
  for (const Report::Resource& resource : report.resources) {
    if (std::ranges::none_of(resource.intervals, is_use)) continue;
    for (const Slot& slot : slots_of(resource, event)) add_readings(report, resource.name, slot, readings);
  }
  std::ranges::sort(readings, {}, [](const Reading& one) { return std::tie(one.resource, one.span.start); });
  const auto twice = std::ranges::adjacent_find(readings, [](const Reading& a, const Reading& b) {
    return a.resource == b.resource && b.span.start < a.span.end;
  });
  if (twice != readings.end()) {
    throw InputError({},
                     fmt::format("{} has two values at {}", in_quotes(twice->resource),
                                 rfc3339(std::next(twice)->span.start)),
                     "Give intervals that do not overlap");
  }
  return readings;
}

}  // namespace flexor::protocol::openadr
