#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "protocol/openadr/timing.hpp"

/// The objects of OpenADR 3.1, with the properties that Flexor uses.
namespace flexor::protocol::openadr {

/// The most objects in one answer, by the specification.
constexpr std::size_t page_size = 50;
/// The most characters in a name or a target, by the specification.
constexpr std::size_t longest_name = 128;

struct Point {
  double x = 0;
  double y = 0;
};
using Value = std::variant<double, std::string, bool, Point>;

struct Payload {
  std::string type;
  std::vector<Value> values;
};

/// What a payload's numbers mean, or which payload a report should have. Texts that are not given are empty.
struct Descriptor {
  std::string type;
  std::string units;
  std::string reading_type;
};

struct Period {
  std::optional<Instant> start;
  std::optional<Duration> duration;

  static Period of(Span span) { return {span.start, Duration{.seconds = span.end - span.start}}; }
};

struct Interval {
  std::int32_t id = 0;
  Period period;
  std::vector<Payload> payloads;
};

/// What a VTN adds to each object.
struct Stamp {
  std::string id;
  Instant created;
  Instant modified;
};

struct Event {
  Stamp stamp;
  std::string program;
  std::string name;
  /// The lower wins, and any wins over none.
  std::optional<std::int64_t> priority;
  std::vector<std::string> targets;
  std::vector<Descriptor> descriptors;
  std::vector<Descriptor> wanted_reports;
  /// Cuts the intervals short, or repeats them.
  std::optional<Duration> duration;
  Period period;
  std::vector<Interval> intervals;
  /// The moment that a start of "now" stands for. It is not on the wire.
  Instant now;
};

struct Report {
  struct Resource {
    std::string name;
    Period period;
    std::vector<Interval> intervals;
  };
  std::string event;
  std::string client_name;
  std::string name;
  std::vector<Descriptor> descriptors;
  std::vector<Resource> resources;
};

/// One of a list of intervals, at the time that it holds.
struct Slot {
  const Interval* interval = nullptr;
  Span span;
};

/// When each interval holds, in their order. Throws InputError where a start or a duration is lacking.
std::vector<Slot> lay_out(const Period& common, std::span<const Interval> intervals, Instant now);

/// By a start of "now" and no duration.
bool is_cancelled(const Event& event);
bool starts_now(const Event& event);
/// Empty for an event that is cancelled or has no intervals.
Span lifespan(const Event& event);
/// The slots that meet a window, repeated as the event's duration says. They are not cut to the window or the
/// lifespan. Throws InputError where they are too many.
std::vector<Slot> slots_in(const Event& event, Span window);

}  // namespace flexor::protocol::openadr
