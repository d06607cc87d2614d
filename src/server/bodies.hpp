#pragma once

// What requests carry: queries, JSON, forms, and tables in any of them. Everything throws Problem.

#include <map>
#include <string>
#include <string_view>

#include "runtime/folders.hpp"

namespace flexor::server {

using runtime::Json;

/// Takes `%20` and its kin out. The result is UTF-8 without NUL.
std::string decoded(std::string_view text);
/// Of a query, or of a form that is encoded as one.
std::map<std::string, std::string> fields_of(std::string_view query);
Json parse_json(std::string_view text);

struct Form {
  std::map<std::string, std::string> fields;
  runtime::Files files;
};
/// multipart/form-data, as RFC 7578 has it.
Form parse_form(std::string_view content_type, std::string_view body);

/// A table given as its text, or as rows that are objects.
std::string table_text(const std::string& name, const Json& table);

}  // namespace flexor::server
