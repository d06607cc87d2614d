#pragma once

// An object of the API, declared once: its check, its query, its JSON and its schema all follow from this.

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/service.hpp"

namespace flexor::server {

using runtime::Json;
struct Shape;

/// In the database a `time` is seconds, a `boolean` 0 or 1, and an `object` or a `list` is JSON text.
enum class Type { text, time, integer, number, boolean, object, list };

struct Field {
  std::string_view name;
  Type type = Type::text;
  std::string_view help;
  /// Of an answer: its SQL, by default the column of this name in the table `own`. `{now}` is the time.
  std::string_view sql;
  /// In a request it may be left out; in an answer it may be null.
  bool optional = false;
  std::vector<std::string_view> choices;
  /// Of a number, or of a text's length. By default a text has at most 200 bytes.
  std::optional<std::pair<double, double>> range;
  /// Of an object, or of a list's items.
  const Shape* shape = nullptr;
  std::optional<Type> items;

  Field or_none() const;
  Field one_of(std::span<const std::string_view> words) const;
  Field within(double low, double high) const;
  Field of(const Shape& own) const;
  Field of(Type own) const;
};

struct Shape {
  /// As the OpenAPI document has it.
  std::string_view name;
  std::vector<Field> fields;
  /// Of an answer that is a row: what follows FROM, in which its table is `own`.
  std::string_view from;
  /// By which lists are ordered and paged.
  std::string_view key = "own.id";
};

/// Drops the fields that are null. Throws InputError with all that does not fit.
void check(const Shape& shape, Json& object);
/// A time in RFC 3339. Throws InputError.
Instant time_of(std::string_view field, const Json& text);

/// `SELECT key, fields FROM ...`
std::string select_of(const Shape& shape, Instant now);
/// A row of that query.
Json present(const Shape& shape, const store::Row& row);

/// As JSON Schema. Shapes that it refers to go into `components`.
Json schema_of(const Field& field, bool answer, Json& components);
Json reference_to(const Shape& shape, bool answer, Json& components);

}  // namespace flexor::server
