#include "protocol/openadr/wire.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>
#include <type_traits>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::protocol::openadr {
namespace {

using Json = nlohmann::json;

/// They are searched for every value.
constexpr std::size_t most_descriptors = 100;
constexpr std::size_t most_values_of_a_report = 20'000;

/// A value that may be absent, and the way to it.
class Node {
 public:
  explicit Node(const Json* value, std::string path = {}) : value_(value), path_(std::move(path)) {}

  explicit operator bool() const { return value_ != nullptr && !value_->is_null(); }

  /// Without the way to it, where that would change from one time to the next.
  Node alone() const { return Node(value_); }

  [[noreturn]] void refuse(std::string_view wanted) const {
    throw InputError({},
                     fmt::format("{} {}", path_.empty() ? "the body" : path_,
                                 *this ? fmt::format("is not {}", wanted) : "is missing"),
                     "Send it as OpenADR 3.1 has it");
  }

  Node operator[](const char* key) const {
    if (*this && !value_->is_object()) refuse("an object");
    return Node(*this && value_->contains(key) ? &value_->at(key) : nullptr,
                path_.empty() ? key : path_ + "." + key);
  }

  template <class Read>
  auto list(Read read) const {
    if (!*this || !value_->is_array()) refuse("a list");
    std::vector<std::invoke_result_t<Read, const Node&>> items;
    for (const Json& item : *value_)
      items.push_back(read(Node(&item, fmt::format("{}[{}]", path_, items.size()))));
    return items;
  }
  template <class Read>
  auto list_or_none(Read read) const {
    return *this ? list(read) : decltype(list(read))();
  }

  std::string text() const {
    if (!*this || !value_->is_string()) refuse("text");
    std::string result = value_->get<std::string>();
    if (result.find('\0') != std::string::npos) refuse("text without a NUL");
    return result;
  }
  std::string text_or_none() const { return *this ? text() : std::string(); }

  std::string name() const {
    std::string result = text();
    const auto characters = std::ranges::count_if(result, [](char c) { return (c & 0xC0) != 0x80; });
    if (characters == 0 || std::cmp_greater(characters, longest_name)) refuse("1 to 128 characters long");
    return result;
  }
  std::string name_or_none() const { return *this ? name() : std::string(); }

  /// It goes into addresses as it is.
  std::string id() const {
    std::string result = name();
    if (lower_case(result).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos)
      refuse("made of letters, digits, _ and -");
    return result;
  }

  double number() const {
    if (!*this || !value_->is_number()) refuse("a number");
    return value_->get<double>();
  }

  std::int32_t whole() const {
    const double result = number();
    if (result != std::floor(result) || std::abs(result) > std::numeric_limits<std::int32_t>::max())
      refuse("a whole number of 32 bits");
    return static_cast<std::int32_t>(result);
  }

  Instant time() const {
    const std::optional<Instant> result = parse_time(text());
    if (!result) refuse("a time with its offset, such as 2026-04-15T18:00:00Z");
    return *result;
  }

  std::optional<Duration> duration_or_none() const {
    if (!*this) return std::nullopt;
    const std::optional<Duration> result = parse_duration(text());
    if (!result) refuse("a duration such as PT15M");
    return result;
  }

  Value value() const {
    if (*this && value_->is_string()) return text();
    if (*this && value_->is_boolean()) return value_->get<bool>();
    if (*this && value_->is_object()) return Point{(*this)["x"].number(), (*this)["y"].number()};
    return number();
  }

 private:
  const Json* value_;
  std::string path_;
};

Json parse(std::string_view text) {
  Json json = Json::parse(text, nullptr, false);
  if (json.is_discarded()) throw InputError({}, "the body is not JSON", "Send it as OpenADR 3.1 has it");
  return json;
}

Period period_in(const Node& owner) {
  const Node period = owner["intervalPeriod"];
  return {period["start"] ? std::optional(period["start"].time()) : std::nullopt,
          period["duration"].duration_or_none()};
}

Payload payload_from(const Node& node) {
  std::string type = node["type"].name();
  return {std::move(type), node["values"].list([](const Node& item) { return item.value(); })};
}

Interval interval_from(const Node& node) {
  return {node["id"].whole(), period_in(node), node["payloads"].list(payload_from)};
}

Descriptor descriptor_from(const Node& node) {
  Descriptor descriptor;
  descriptor.type = node["payloadType"].name();
  descriptor.units = node["units"].name_or_none();
  descriptor.reading_type = node["readingType"].name_or_none();
  return descriptor;
}

void check_count(std::size_t count, std::size_t most, std::string_view things) {
  if (count > most)
    throw InputError({}, fmt::format("there are over {} {}", readable_count(most), things), "Send fewer");
}

Report::Resource resource_from(const Node& node) {
  Report::Resource resource;
  resource.name = node["resourceName"].name();
  resource.period = period_in(node);
  resource.intervals = node["intervals"].list(interval_from);
  return resource;
}

Event event_from(const Node& node) {
  Event event;
  event.stamp.id = node["id"].id();
  event.stamp.created = node["createdDateTime"].time();
  event.stamp.modified =
      node["modificationDateTime"] ? node["modificationDateTime"].time() : event.stamp.created;
  event.now = event.stamp.modified;
  event.program = node["programID"].id();
  event.name = node["eventName"].text_or_none();
  if (node["priority"]) event.priority = node["priority"].whole();
  event.targets = node["targets"].list_or_none([](const Node& item) { return item.name(); });
  event.descriptors = node["payloadDescriptors"].list_or_none(descriptor_from);
  event.wanted_reports = node["reportDescriptors"].list_or_none(descriptor_from);
  event.duration = node["duration"].duration_or_none();
  event.period = period_in(node);
  event.intervals = node["intervals"].list_or_none(interval_from);
  return event;
}

void put_text(Json& owner, const char* key, std::string_view text) {
  if (!text.empty()) owner[key] = text;
}

void put_period(Json& owner, const Period& period) {
  if (period.start) owner["intervalPeriod"]["start"] = rfc3339(*period.start);
  if (period.duration) owner["intervalPeriod"]["duration"] = duration_text(*period.duration);
}

void put_stamp(Json& owner, const Stamp& stamp, const char* type) {
  owner["id"] = stamp.id;
  owner["createdDateTime"] = rfc3339(stamp.created);
  owner["modificationDateTime"] = rfc3339(stamp.modified);
  owner["objectType"] = type;
}

Json json_of(const Value& value) {
  if (const auto* number = std::get_if<double>(&value)) return *number;
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* point = std::get_if<Point>(&value)) return {{"x", point->x}, {"y", point->y}};
  return std::get<bool>(value);
}

Json json_of(std::span<const Interval> intervals) {
  Json all = Json::array();
  for (const Interval& interval : intervals) {
    Json& one = all.emplace_back();
    one["id"] = interval.id;
    put_period(one, interval.period);
    one["payloads"] = Json::array();
    for (const Payload& payload : interval.payloads) {
      Json& map = one["payloads"].emplace_back();
      map["type"] = payload.type;
      map["values"] = Json::array();
      for (const Value& value : payload.values) map["values"].push_back(json_of(value));
    }
  }
  return all;
}

Json json_of(std::span<const Descriptor> descriptors, std::string_view object_type) {
  Json all = Json::array();
  for (const Descriptor& descriptor : descriptors) {
    Json& one = all.emplace_back();
    put_text(one, "objectType", object_type);
    one["payloadType"] = descriptor.type;
    put_text(one, "units", descriptor.units);
    put_text(one, "readingType", descriptor.reading_type);
  }
  return all;
}

Json json_of(const Report& report) {
  Json json;
  json["eventID"] = report.event;
  json["clientName"] = report.client_name;
  put_text(json, "reportName", report.name);
  json["payloadDescriptors"] = json_of(report.descriptors, "REPORT_PAYLOAD_DESCRIPTOR");
  json["resources"] = Json::array();
  for (const Report::Resource& resource : report.resources) {
    Json& one = json["resources"].emplace_back();
    one["resourceName"] = resource.name;
    put_period(one, resource.period);
    one["intervals"] = json_of(resource.intervals);
  }
  return json;
}

}  // namespace

Event read_event(std::string_view json) {
  const Json body = parse(json);
  return event_from(Node(&body));
}

std::vector<Listed> read_events(std::string_view json) {
  const Json body = parse(json);
  return Node(&body).list([](const Node& node) {
    Listed listed;
    try {
      listed.id = node["id"].id();
      Event event = event_from(node.alone());
      check_count(std::max(event.descriptors.size(), event.wanted_reports.size()), most_descriptors,
                  "descriptors");
      listed.event = std::move(event);
    } catch (const InputError& error) {
      listed.fault = error.diagnostics().front().message;
    }
    return listed;
  });
}

std::vector<Descriptor> read_program(std::string_view json) {
  const Json body = parse(json);
  std::vector<Descriptor> descriptors = Node(&body)["payloadDescriptors"].list_or_none([](const Node& node) {
    return node["objectType"].text_or_none() == "REPORT_PAYLOAD_DESCRIPTOR" ? Descriptor{}
                                                                            : descriptor_from(node);
  });
  std::erase_if(descriptors, [](const Descriptor& descriptor) { return descriptor.type.empty(); });
  check_count(descriptors.size(), most_descriptors, "descriptors");
  return descriptors;
}

Report read_report(std::string_view json) {
  const Json body = parse(json);
  const Node node(&body);
  Report report;
  report.event = node["eventID"].id();
  report.client_name = node["clientName"].name();
  report.name = node["reportName"].text_or_none();
  report.descriptors = node["payloadDescriptors"].list_or_none(descriptor_from);
  check_count(report.descriptors.size(), most_descriptors, "descriptors");
  report.resources = node["resources"].list(resource_from);
  std::size_t values = 0;
  for (const Report::Resource& resource : report.resources) {
    for (const Interval& interval : resource.intervals) {
      for (const Payload& payload : interval.payloads) values += payload.values.size();
    }
  }
  check_count(values, most_values_of_a_report, "values");
  return report;
}

std::vector<std::pair<std::string, std::string>> read_report_names(std::string_view json) {
  const Json body = parse(json);
  return Node(&body).list([](const Node& node) {
    std::string id = node["id"].id();
    return std::pair(std::move(id), node["reportName"].text_or_none());
  });
}

std::string read_token_url(std::string_view json) {
  const Json body = parse(json);
  return Node(&body)["tokenURL"].text();
}

Token read_token(std::string_view json) {
  const Json body = parse(json);
  const Node node(&body);
  if (lower_case(node["token_type"].text()) != "bearer") node["token_type"].refuse("Bearer");
  Token token{node["access_token"].text()};
  // It goes into a header as it is.
  if (token.text.empty() || !std::ranges::all_of(token.text, [](char c) { return c > ' ' && c <= '~'; }))
    node["access_token"].refuse("printable ASCII");
  if (node["expires_in"]) token.life = Seconds(node["expires_in"].whole());
  return token;
}

std::string write_event(const Event& event) {
  Json json;
  put_stamp(json, event.stamp, "EVENT");
  json["programID"] = event.program;
  put_text(json, "eventName", event.name);
  if (event.priority) json["priority"] = *event.priority;
  if (event.duration) json["duration"] = duration_text(*event.duration);
  json["targets"] = event.targets;
  json["payloadDescriptors"] = json_of(event.descriptors, "EVENT_PAYLOAD_DESCRIPTOR");
  json["reportDescriptors"] = json_of(event.wanted_reports, {});
  put_period(json, event.period);
  json["intervals"] = json_of(event.intervals);
  return json.dump();
}

std::string write_report(const Report& report) { return json_of(report).dump(); }

std::string write_report(const Report& report, const Stamp& stamp, std::string_view client) {
  Json json = json_of(report);
  put_stamp(json, stamp, "REPORT");
  json["clientID"] = client;
  return json.dump();
}

std::string write_program(const Stamp& stamp, std::string_view name,
                          std::span<const Descriptor> descriptors) {
  Json json;
  put_stamp(json, stamp, "PROGRAM");
  json["programName"] = name;
  json["payloadDescriptors"] = json_of(descriptors, "EVENT_PAYLOAD_DESCRIPTOR");
  return json.dump();
}

}  // namespace flexor::protocol::openadr
