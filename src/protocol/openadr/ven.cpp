#include "protocol/openadr/ven.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <tuple>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "protocol/openadr/units.hpp"

namespace flexor::protocol::openadr {
namespace {

using portfolio::Need;

constexpr Seconds longest_request = Days(2);
constexpr std::size_t most_claims = 50'000;

enum class Kind { level, relative, setpoint, import_limit, export_limit };
constexpr std::array<std::string_view, 5> payload_types{"SIMPLE", "DISPATCH_SETPOINT_RELATIVE",
                                                        "DISPATCH_SETPOINT", "IMPORT_CAPACITY_LIMIT",
                                                        "EXPORT_CAPACITY_LIMIT"};

std::optional<Kind> kind_of(std::string_view type) {
  const auto* found = std::ranges::find(payload_types, type);
  if (found == payload_types.end()) return std::nullopt;
  return static_cast<Kind>(found - payload_types.begin());
}

/// What one value says of one zone. For a level or a relative setpoint, `kw` is the change in use. Even a
/// change of nothing is a claim, as it overrules a lesser event.
struct Claim {
  Span span;
  std::string_view zone;
  Kind kind = Kind::relative;
  double kw = 0;
};

bool compete(const Claim& a, const Claim& b) {
  return a.zone == b.zone && std::max(a.kind, Kind::setpoint) == std::max(b.kind, Kind::setpoint);
}

[[noreturn]] void refuse(std::string message, std::string remedy) {
  throw InputError({}, std::move(message), std::move(remedy));
}

double change_at_level(double level, const Terms& terms) {
  if (level != 0 && level != 1 && level != 2 && level != 3)
    refuse(fmt::format("SIMPLE is {}, and not 0, 1, 2 or 3", level), "Ask the utility to correct it");
  if (level > static_cast<double>(terms.level_kw.size()))
    refuse(fmt::format("SIMPLE level {} has no size", level), "Give the kW of each level in level_kw");
  return level == 0 ? 0 : -terms.level_kw[static_cast<std::size_t>(level) - 1];
}

double kw_of(const Event& event, const Payload& payload, Kind kind, const Value& value, const Terms& terms) {
  const double* number = std::get_if<double>(&value);
  if (number == nullptr) refuse(payload.type + " is not a number", "Ask the utility to correct it");
  if (kind == Kind::level) return change_at_level(*number, terms);

  const std::string_view units = units_of(event.descriptors, payload.type);
  const std::optional<double> scale = kw_per(units);
  if (!scale) {
    refuse(units.empty() ? payload.type + " has no units" : payload.type + " is in " + in_quotes(units),
           "Ask the utility for KW, in the payloadDescriptors of the event or its program");
  }
  const double kw = *number * *scale;
  if (std::abs(kw) > most_kw || (kw < 0 && kind > Kind::setpoint))
    refuse(fmt::format("{} cannot be {} kW", payload.type, kw), "Ask the utility to correct it");
  if (kind != Kind::relative) return kw;
  // The text calls it a change in use, but the schema forbids negative values, so programs differ.
  if (kw > 0 && !terms.positive_means) {
    refuse("a DISPATCH_SETPOINT_RELATIVE above zero may ask for less use or for more",
           "Set positive_means to reduce or increase, as the utility's program has it");
  }
  return terms.positive_means == Need::reduce ? -kw : kw;
}

std::set<std::string_view> zones_of(const Event& event, const Terms& terms) {
  if (event.targets.empty() || terms.zones.empty()) return {std::string_view()};
  std::set<std::string_view> zones;
  for (const std::string& target : event.targets) {
    if (const auto found = terms.zones.find(target); found != terms.zones.end()) zones.insert(found->second);
  }
  return zones;
}

/// `room` is how many more the events may make together.
std::vector<Claim> claims_of(const Event& event, const Terms& terms, Span window, std::size_t room) {
  window = window.within(lifespan(event));
  const std::set<std::string_view> zones = zones_of(event, terms);
  std::vector<Claim> claims;
  std::size_t tried = 0;
  for (const Slot& slot : slots_in(event, window)) {
    for (const Payload& payload : slot.interval->payloads) {
      const std::optional<Kind> kind = kind_of(payload.type);
      if (!kind) continue;
      if (payload.values.empty()) refuse(payload.type + " has no value", "Ask the utility to correct it");
      if ((tried += payload.values.size() * zones.size()) > room) {
        refuse(fmt::format("the events have over {} values together", readable_count(most_claims)),
               "Ask the utility for longer intervals or shorter events");
      }
      for (std::size_t n = 0; n < payload.values.size() && !zones.empty(); ++n) {
        const Span span = share_of(slot.span, n, payload.values.size()).within(window);
        if (span.empty()) continue;
        const double kw = kw_of(event, payload, *kind, payload.values[n], terms);
        for (const std::string_view zone : zones) claims.push_back({span, zone, *kind, kw});
      }
    }
  }
  return claims;
}

void give_way(std::vector<Claim>& claims, std::span<const Claim> stronger) {
  for (const Claim& other : stronger) {
    for (std::size_t n = 0, count = claims.size(); n < count; ++n) {
      if (claims[n].span.within(other.span).empty() || !compete(claims[n], other)) continue;
      Claim after = claims[n];
      after.span.start = other.span.end;
      claims[n].span.end = other.span.start;
      if (!after.span.empty()) claims.push_back(after);
    }
  }
}

/// In one order and with equal neighbours joined, so that the same request always has the same rows.
std::vector<Row> tidied(std::vector<Row> rows) {
  std::erase_if(rows, [](const Row& row) { return row.span.empty(); });
  std::ranges::sort(rows, {},
                    [](const Row& row) { return std::tie(row.zone, row.need, row.kw, row.span.start); });
  std::vector<Row> joined;
  for (Row& row : rows) {
    Row* last = joined.empty() ? nullptr : &joined.back();
    if (last != nullptr && last->zone == row.zone && last->need == row.need && last->kw == row.kw &&
        row.span.start <= last->span.end) {
      last->span.end = std::max(last->span.end, row.span.end);
    } else {
      joined.push_back(std::move(row));
    }
  }
  std::ranges::stable_sort(joined, {}, [](const Row& row) { return row.span.start; });
  return joined;
}

std::vector<Row> rows_of(std::span<const Claim> claims, Span part) {
  std::vector<Row> rows;
  for (const Claim& claim : claims) {
    const auto add = [&](Need need, double kw) {
      rows.push_back({claim.span.within(part), std::string(claim.zone), need, kw});
    };
    if (claim.kind <= Kind::relative && claim.kw != 0)
      add(claim.kw < 0 ? Need::reduce : Need::increase, std::abs(claim.kw));
    if (claim.kind == Kind::setpoint || claim.kind == Kind::import_limit) add(Need::max_import, claim.kw);
    if (claim.kind == Kind::setpoint) add(Need::max_export, -claim.kw);
    if (claim.kind == Kind::export_limit) add(Need::max_export, claim.kw);
  }
  return tidied(std::move(rows));
}

std::vector<Request> in_parts(std::span<const Claim> claims, Span life, const TimeZone& zone, Span due) {
  std::vector<Request> requests;
  if (life.end - life.start <= longest_request) {
    if (life.start <= due.end) requests.push_back({{}, rows_of(claims, life)});
  } else {
    for (LocalDay day = day_of(zone.to_local(due.start)); zone.start_of(day) <= due.end; day += Days(1))
      requests.push_back(
          {zone.start_of(day), rows_of(claims, {zone.start_of(day), zone.start_of(day + Days(1))})});
  }
  std::erase_if(requests, [](const Request& request) { return request.rows.empty(); });
  return requests;
}

enum class Figure { change, usage, demand, baseline };

/// How a report that is asked for comes from mean kW.
struct Recipe {
  Descriptor descriptor;
  Figure figure = Figure::change;
  double scale = 1;
  bool energy = false;
};

std::optional<Recipe> recipe_for(Descriptor wanted) {
  constexpr std::array<std::string_view, 4> types{"DELTA_USAGE", "USAGE", "DEMAND", "BASELINE"};
  const auto* found = std::ranges::find(types, wanted.type);
  if (found == types.end() || wanted.reading_type == "PEAK" || wanted.reading_type == "FORECAST")
    return std::nullopt;
  const auto figure = static_cast<Figure>(found - types.begin());
  if (wanted.units.empty()) wanted.units = figure == Figure::demand ? "KW" : "KWH";
  const bool energy = kwh_per(wanted.units).has_value();
  const std::optional<double> scale = energy ? kwh_per(wanted.units) : kw_per(wanted.units);
  if (!scale) return std::nullopt;
  wanted.reading_type = figure == Figure::baseline ? "ESTIMATED" : energy ? "SUMMED" : "MEAN";
  return Recipe{std::move(wanted), figure, *scale, energy};
}

std::string passed_over(const Event& event, const Terms& terms) {
  if (zones_of(event, terms).empty()) return "None of its targets is in `zones`";
  std::set<std::string> parts;
  for (const Interval& interval : event.intervals) {
    for (const Payload& payload : interval.payloads) {
      if (!kind_of(payload.type)) parts.insert("payload " + in_quotes(payload.type));
    }
  }
  for (const Descriptor& wanted : event.wanted_reports) {
    if (!recipe_for(wanted)) parts.insert("report " + in_quotes(wanted.type));
  }
  return parts.empty() ? "" : shortened(fmt::format("Passed over: {}", fmt::join(parts, ", ")), 400);
}

/// The stretches of a slot: those that were measured, and the gaps between them.
void report_slot(std::int32_t id, Span slot, const Recipe& recipe, const Delivery& delivery,
                 std::vector<Interval>& intervals) {
  Span run{slot.start, slot.start};
  double kwh = 0;
  const auto add = [&](Span span, std::optional<double> value) {
    if (span.empty()) return;
    Interval& interval = intervals.emplace_back(Interval{id, Period::of(span)});
    if (value) interval.payloads.push_back({recipe.descriptor.type, {*value}});
    // A member that was not measured counts as no change, but its use is simply lacking.
    const char* quality = delivery.complete ? "OK" : recipe.figure == Figure::change ? "ESTIMATED" : "BAD";
    interval.payloads.push_back({"DATA_QUALITY", {std::string(value ? quality : "MISSING")}});
  };
  const auto close_run = [&](Instant next) {
    if (!run.empty()) {
      const double value = std::round((recipe.energy ? kwh : kwh / run.hours()) / recipe.scale * 1e6) / 1e6;
      // The schema has no way to say that more was fed in than used.
      const bool allowed = value >= 0 || recipe.figure == Figure::change || recipe.figure == Figure::baseline;
      add(run, allowed ? std::optional(value) : std::nullopt);
    }
    add({run.end, next}, std::nullopt);
    run = {next, next};
    kwh = 0;
  };
  for (const Measured& period : delivery.periods) {
    const Span shared = period.span.within(slot);
    if (shared.empty()) continue;
    if (shared.start > run.end) close_run(shared.start);
    run.end = shared.end;
    const double kw = recipe.figure == Figure::baseline ? period.baseline_kw : period.metered_kw;
    kwh += shared.hours() * (recipe.figure == Figure::change ? kw - period.baseline_kw : kw);
  }
  close_run(slot.end);
}

}  // namespace

std::vector<Outcome> requests_of(std::span<const Event> events, const Terms& terms, const TimeZone& zone,
                                 Instant now) {
  const Span due{now, now + terms.ahead};
  std::vector<Outcome> outcomes(events.size());
  std::vector<std::vector<Claim>> claims(events.size());
  std::size_t room = most_claims;
  for (std::size_t n = 0; n < events.size(); ++n) {
    try {
      claims[n] = claims_of(events[n], terms, {now, due.end + longest_request}, room);
      room -= claims[n].size();
      outcomes[n].note = passed_over(events[n], terms);
    } catch (const InputError& error) {
      const Diagnostic& fault = error.diagnostics().front();
      outcomes[n] = {{}, true, fault.message + ". " + fault.remedy};
    }
  }
  const auto rank = [&](std::size_t n) {
    return events[n].priority.value_or(std::numeric_limits<std::int64_t>::max());
  };
  for (std::size_t n = 0; n < events.size(); ++n) {
    if (claims[n].empty()) continue;
    std::vector<Claim> own = claims[n];
    for (std::size_t other = 0; other < events.size(); ++other) {
      if (rank(other) < rank(n)) give_way(own, claims[other]);
    }
    outcomes[n].requests = in_parts(own, lifespan(events[n]), zone, due);
  }
  return outcomes;
}

bool lacks_units(const Event& event) {
  return std::ranges::any_of(event.intervals, [&](const Interval& interval) {
    return std::ranges::any_of(interval.payloads, [&](const Payload& payload) {
      return kind_of(payload.type).value_or(Kind::level) != Kind::level &&
             units_of(event.descriptors, payload.type).empty();
    });
  });
}

std::vector<Row> still_to_come(std::vector<Row> rows, Instant now) {
  for (Row& row : rows) row.span.start = std::max(row.span.start, now);
  return tidied(std::move(rows));
}

std::vector<Report> reports_of(const Event& event, const Delivery& delivery, const std::string& client_name) {
  std::vector<Report> reports;
  std::set<std::pair<std::string, std::string>> given;
  const Span span = delivery.span.within(lifespan(event));
  for (const Descriptor& wanted : event.wanted_reports) {
    const std::optional<Recipe> recipe = recipe_for(wanted);
    if (!recipe || !given.emplace(wanted.type, recipe->descriptor.units).second) continue;
    Report::Resource all{"AGGREGATED_REPORT"};
    for (const Slot& slot : slots_in(event, span))
      report_slot(slot.interval->id, slot.span.within(span), *recipe, delivery, all.intervals);
    if (all.intervals.empty()) continue;
    const std::string name =
        fmt::format("{} in {}, {}", wanted.type, recipe->descriptor.units, delivery.name);
    reports.push_back({event.stamp.id, client_name, name, {recipe->descriptor}, {std::move(all)}});
  }
  return reports;
}

}  // namespace flexor::protocol::openadr
