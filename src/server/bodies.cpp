#include "server/bodies.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "io/csv_text.hpp"
#include "server/http.hpp"

namespace flexor::server {
namespace {

constexpr std::size_t npos = std::string_view::npos;

std::string checked(std::string text) {
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  for (utf8proc_ssize_t at = 0; at < std::ssize(text);) {
    utf8proc_int32_t letter = 0;
    at += utf8proc_iterate(bytes + at, std::ssize(text) - at, &letter);
    if (letter <= 0) throw Problem(400, "A name or a value is not text in UTF-8.");
  }
  return text;
}

/// The parser would build any nesting, and look a key up among all those before it.
void check_limits(std::string_view json) {
  constexpr std::size_t deepest = 16, most_keys = 1000;
  std::vector<std::size_t> keys;
  bool quoted = false;
  for (std::size_t at = 0; at < json.size(); ++at) {
    const char letter = json[at];
    if (quoted && letter == '\\') {
      if (json.substr(++at, 5) == "u0000") throw Problem(400, "The JSON has a NUL in a text.");
    } else if (quoted || letter == '"') {
      quoted = quoted != (letter == '"');
    } else if (letter == '[' || letter == '{') {
      keys.push_back(0);
    } else if (!keys.empty() && (letter == ']' || letter == '}')) {
      keys.pop_back();
    } else if (!keys.empty() && letter == ':' && ++keys.back() > most_keys) {
      throw Problem(
          400, fmt::format("A JSON object may have at most {} keys. Send a wide table as text.", most_keys));
    }
    if (keys.size() > deepest)
      throw Problem(400, fmt::format("JSON may be nested {} deep at most.", deepest));
  }
}

/// The value of `; name=value` or `; name="value"` in a header.
std::optional<std::string> parameter(std::string_view header, std::string_view name) {
  for (std::size_t at = header.find(';'), equals = 0; (equals = header.find('=', at)) != npos;) {
    const bool quoted = header.substr(equals + 1, 1) == "\"";
    const std::size_t first = equals + (quoted ? 2 : 1), end = header.find(quoted ? '"' : ';', first);
    if (lower_case(trimmed(header.substr(at + 1, equals - at - 1))) == name)
      return checked(std::string(header.substr(first, end - first)));
    at = header.find(';', end);
  }
  return std::nullopt;
}

void add_part(Form& form, std::string_view part) {
  const std::size_t blank = part.substr(0, 4096).find("\r\n\r\n");
  const std::size_t at =
      lower_case(part.substr(0, blank == npos ? 0 : blank)).find("\r\ncontent-disposition:");
  if (at == npos) throw Problem(400, "A part of the form has no Content-Disposition.");
  const std::string_view disposition = part.substr(at + 2, part.find("\r\n", at + 2) - at - 2);
  const std::string_view content = part.substr(blank + 4);
  const std::optional<std::string> file = parameter(disposition, "filename");
  if (file == "" && content.empty()) return;  // a browser's field in which nothing was chosen
  const std::string name = file.value_or(parameter(disposition, "name").value_or(""));
  if (!(file ? form.files.emplace(name, content) : form.fields.emplace(name, checked(std::string(content))))
           .second)
    throw Problem(400, fmt::format("The form has {} twice.", in_quotes(name)));
  if (form.files.size() + form.fields.size() > 1000)
    throw Problem(413, "A form may have at most 1,000 parts.");
}

}  // namespace

std::string decoded(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at]);
    if (byte == '%') {
      const std::string_view digits = text.substr(at + 1, 2);
      if (std::from_chars(digits.data(), digits.data() + digits.size(), byte, 16).ptr - digits.data() != 2)
        throw Problem(400, "The address has a % without two digits.");
      at += 2;
    }
    plain += static_cast<char>(byte);
  }
  return checked(std::move(plain));
}

std::map<std::string, std::string> fields_of(std::string_view query) {
  std::map<std::string, std::string> fields;
  while (!query.empty()) {
    std::string pair(query.substr(0, query.find('&')));
    query.remove_prefix(std::min(query.size(), pair.size() + 1));
    std::ranges::replace(pair, '+', ' ');
    const std::size_t equals = pair.find('=');
    const std::string name = decoded(pair.substr(0, equals));
    if (!pair.empty() && !fields.emplace(name, equals == npos ? "" : decoded(pair.substr(equals + 1))).second)
      throw Problem(400, fmt::format("{} is given twice.", in_quotes(name)));
  }
  return fields;
}

Json parse_json(std::string_view text) {
  check_limits(text);
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view said = error.what();
    throw Problem(400,
                  fmt::format("The body is not JSON: {}.", shortened(said.substr(said.find(']') + 2), 200)));
  }
}

Form parse_form(std::string_view content_type, std::string_view body) {
  const std::string boundary = parameter(content_type, "boundary").value_or("");
  if (boundary.empty() || boundary.size() > 70) throw Problem(400, "The form has no boundary.");
  const std::string delimiter = "\r\n--" + boundary;
  Form form;
  std::size_t at = body.find(std::string_view(delimiter).substr(2));
  for (std::size_t length = delimiter.size() - 2; at != npos; length = delimiter.size()) {
    body.remove_prefix(at + length);
    if (body.starts_with("--")) return form;
    if ((at = body.find(delimiter)) != npos) add_part(form, body.substr(0, at));
  }
  throw Problem(400, "The form is cut short.");
}

std::string table_text(const std::string& name, const Json& table) {
  if (table.is_string()) return table;
  const auto is_row = [](const Json& row) {
    return row.is_object() && std::ranges::all_of(row, &Json::is_primitive);
  };
  if (!table.is_array() || !std::ranges::all_of(table, is_row))
    throw InputError({name}, "this is no table", "Give its text, or a list of objects with plain values");
  std::vector<std::string> columns;
  for (const Json& row : table) {
    for (const auto& [column, cell] : row.items()) {
      if (std::ranges::count(columns, column) == 0) columns.push_back(column);
    }
    if (columns.size() > 1000) throw InputError({name}, "it has over 1,000 columns", "Send it as text");
  }
  io::CsvText text;
  for (const std::string& column : columns) text.text(column);
  if (!columns.empty()) text.end_row();
  for (const Json& row : table) {
    for (const std::string& column : columns) {
      const Json cell = row.value(column, Json());
      if (cell.is_string()) {
        text.text(cell.get<std::string>());
      } else if (cell.is_number_float()) {
        text.number(cell, 4);  // with three decimals it could be read as thousands
      } else {
        text.word(cell.is_null() ? "" : cell.dump());
      }
    }
    if (!columns.empty()) text.end_row();
  }
  return text.str();
}

}  // namespace flexor::server
