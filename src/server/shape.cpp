#include "server/shape.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/time_text.hpp"
#include "io/written_time.hpp"

namespace flexor::server {
namespace {

constexpr std::array<std::string_view, 7> schema_types{"string",  "string", "integer", "number",
                                                       "boolean", "object", "array"};
constexpr std::array<std::string_view, 7> type_words{
    "text", "a time", "a whole number", "a number", "true or false", "an object", "a list"};
constexpr std::pair<double, double> usual_length{0, 200};

bool is_of(Type type, const Json& value) {
  switch (type) {
    case Type::integer:
      return value.is_number_integer() && std::abs(value.get<double>()) < 9e15;
    case Type::number:
      return value.is_number();
    case Type::boolean:
      return value.is_boolean();
    case Type::object:
      return value.is_object();
    case Type::list:
      return value.is_array();
    default:
      return value.is_string();
  }
}

void check_object(const Shape& shape, Json& object, const Place& place, Diagnostics& diagnostics);

void check_value(const Field& field, Json& value, const Place& place, Diagnostics& diagnostics) {
  if (!is_of(field.type, value))
    return diagnostics.error(place,
                             fmt::format("it must be {}", type_words[static_cast<std::size_t>(field.type)]),
                             std::string(field.help));
  if (!field.choices.empty() && std::ranges::count(field.choices, value.get<std::string>()) == 0)
    return diagnostics.error(place, "that is not known",
                             fmt::format("Give one of {}", fmt::join(field.choices, ", ")));
  if (field.range || field.type == Type::text) {
    const auto [low, high] = field.range.value_or(usual_length);
    const double size =
        value.is_string() ? static_cast<double>(value.get<std::string>().size()) : value.get<double>();
    if (size < low || size > high)
      diagnostics.error(place, value.is_string() ? "its length is out of range" : "it is out of range",
                        fmt::format("Give {} to {}", low, high));
  }
  if (field.type == Type::object && field.shape != nullptr)
    check_object(*field.shape, value, place, diagnostics);
  if (field.type != Type::list || (field.shape == nullptr && !field.items)) return;
  const Field item{.type = field.items.value_or(Type::object), .help = field.help, .shape = field.shape};
  for (std::size_t line = 0; Json & each : value)
    check_value(item, each, {std::string(field.name), ++line}, diagnostics);
}

/// A list's item is named as a table's row; any other field by its name.
void check_object(const Shape& shape, Json& object, const Place& place, Diagnostics& diagnostics) {
  const auto place_of = [&](std::string_view name) {
    return place.file.empty() ? Place{shortened(name, 60)}
                              : Place{place.file, place.line, shortened(name, 60)};
  };
  for (const auto& [name, value] : object.items()) {
    if (std::ranges::count(shape.fields, name, &Field::name) > 0) continue;
    std::vector<std::string_view> known;
    for (const Field& field : shape.fields) known.push_back(field.name);
    diagnostics.error(place_of(name), "there is no such field",
                      known.empty() ? "Leave it out" : fmt::format("There are {}", fmt::join(known, ", ")));
  }
  for (const Field& field : shape.fields) {
    const auto value = object.find(field.name);
    if (value != object.end() && !value->is_null()) {
      check_value(field, *value, place_of(field.name), diagnostics);
    } else if (!field.optional) {
      diagnostics.error(place_of(field.name), "it is missing", std::string(field.help));
    } else if (value != object.end()) {
      object.erase(value);
    }
  }
}

template <class Change>
Field changed(Field field, const Change& change) {
  change(field);
  return field;
}

}  // namespace

Field Field::or_none() const {
  return changed(*this, [](Field& field) { field.optional = true; });
}
Field Field::one_of(std::span<const std::string_view> words) const {
  return changed(*this, [&](Field& field) { field.choices.assign(words.begin(), words.end()); });
}
Field Field::within(double low, double high) const {
  return changed(*this, [&](Field& field) { field.range = {low, high}; });
}
Field Field::of(const Shape& own) const {
  return changed(*this, [&](Field& field) { field.shape = &own; });
}
Field Field::of(Type own) const {
  return changed(*this, [&](Field& field) { field.items = own; });
}

void check(const Shape& shape, Json& object) {
  if (!object.is_object()) throw InputError({"body"}, "it must be a JSON object", "See /api/v1/openapi.json");
  Diagnostics diagnostics;
  check_object(shape, object, {}, diagnostics);
  diagnostics.stop_on_errors();
}

Instant time_of(std::string_view field, const Json& text) {
  const auto& stamp = text.get_ref<const std::string&>();
  const std::optional<io::WrittenTime> written =
      stamp.size() < 60 ? io::parse_written_time(stamp) : std::nullopt;
  if (!written || !written->offset) {
    throw InputError({std::string(field)}, fmt::format("{} is no time with an offset", in_quotes(stamp)),
                     "Write it as 2026-04-15T18:00:00Z; in a query, + is %2B");
  }
  return io::parse_time_flag(field, stamp, TimeZone(), {});
}

std::string select_of(const Shape& shape, Instant now) {
  std::string sql = fmt::format("SELECT {}", shape.key);
  for (const Field& field : shape.fields)
    sql += field.sql.empty() ? fmt::format(", own.{}", field.name) : fmt::format(", {}", field.sql);
  for (std::size_t at = 0; (at = sql.find("{now}")) != std::string::npos;)
    sql.replace(at, 5, std::to_string(now.time_since_epoch().count()));
  return fmt::format("{} FROM {}", sql, shape.from);
}

Json present(const Shape& shape, const store::Row& row) {
  Json object = Json::object();
  for (std::size_t n = 1; const Field& field : shape.fields) {
    const store::Value& cell = row.cells[n++];
    Json& value = object[field.name];
    if (cell.is_null()) continue;
    switch (field.type) {
      case Type::text:
        value = cell.text();
        break;
      case Type::time:
        value = rfc3339(cell.time());
        break;
      case Type::integer:
        value = cell.integer();
        break;
      case Type::number:
        value = cell.number();
        break;
      case Type::boolean:
        value = cell.integer() != 0;
        break;
      default:
        value = Json::parse(cell.text());
    }
  }
  return object;
}

Json schema_of(const Field& field, bool answer, Json& components) {
  Json schema{{"type", schema_types[static_cast<std::size_t>(field.type)]}};
  if (field.type == Type::object && field.shape != nullptr)
    schema = reference_to(*field.shape, answer, components);
  if (field.type == Type::list && (field.shape != nullptr || field.items))
    schema["items"] =
        schema_of({.type = field.items.value_or(Type::object), .shape = field.shape}, answer, components);
  if (field.type == Type::time) schema["format"] = "date-time";
  if (!field.choices.empty()) schema["enum"] = field.choices;
  if (field.range && field.type == Type::text) {
    schema.update({{"minLength", static_cast<int>(field.range->first)},
                   {"maxLength", static_cast<int>(field.range->second)}});
  } else if (field.range) {
    schema.update({{"minimum", field.range->first}, {"maximum", field.range->second}});
  }
  if (field.optional && answer) schema = {{"anyOf", {schema, {{"type", "null"}}}}};
  if (!field.help.empty()) schema["description"] = field.help;
  return schema;
}

Json reference_to(const Shape& shape, bool answer, Json& components) {
  Json schema{{"type", "object"}, {"properties", Json::object()}, {"required", Json::array()}};
  for (const Field& field : shape.fields) {
    schema["properties"][field.name] = schema_of(field, answer, components);
    if (answer || !field.optional) schema["required"].push_back(field.name);
  }
  // Answers may gain fields in a later release.
  if (!answer) schema["additionalProperties"] = false;
  if (components.contains(shape.name) && components[shape.name] != schema)
    throw std::logic_error(fmt::format("two shapes are named {}", shape.name));
  components[shape.name] = schema;
  return {{"$ref", fmt::format("#/components/schemas/{}", shape.name)}};
}

}  // namespace flexor::server
