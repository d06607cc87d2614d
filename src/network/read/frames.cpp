#include "network/read/frames.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::network {
namespace {

using nlohmann::json;

constexpr const char* save_again = "Save the network with to_json of pandapower 2.2 or later";

/// Python writes NaN and Infinity, which JSON does not have.
std::string with_nulls(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at);
    if (!quoted &&
        (rest.starts_with("NaN") || rest.starts_with("Infinity") || rest.starts_with("-Infinity"))) {
      result += "null";
      at += rest.find_first_of("Ny", 1);
      continue;
    }
    result += text[at];
    if (text[at] == '"') quoted = !quoted;
    if (text[at] == '\\' && at + 1 < text.size()) result += text[++at];
  }
  return result;
}

/// What an object of Python holds, which may be JSON in a string.
json content_of(json& wrapped) {
  if (!wrapped.is_object() || !wrapped.contains("_object")) return std::move(wrapped);
  json& content = wrapped["_object"];
  if (!content.is_string()) return std::move(content);
  return json::parse(with_nulls(content.get_ref<const std::string&>()), nullptr, false);
}

Frame::Cell cell_of(const json& value) {
  if (value.is_boolean()) return value.get<bool>() ? 1.0 : 0.0;
  if (value.is_number()) return value.get<double>();
  if (value.is_string()) return value.get<std::string>();
  return value.is_null() ? Frame::Cell() : Frame::Cell(std::string("…"));
}

std::vector<std::string> labels_of(const json& list) {
  std::vector<std::string> labels;
  for (const json& label : list) {
    labels.push_back(label.is_string()   ? label.get<std::string>()
                     : label.is_number() ? fmt::format("{}", label.get<double>())
                                         : std::string());
  }
  return labels;
}

std::optional<Frame> frame_of(json table) {
  if (!table.is_object() || !table["columns"].is_array() || !table["index"].is_array() ||
      !table["data"].is_array() || table["index"].size() != table["data"].size())
    return std::nullopt;
  Frame frame{labels_of(table["columns"]), labels_of(table["index"])};
  for (const json& row : table["data"]) {
    if (!row.is_array() || row.size() != frame.columns.size()) return std::nullopt;
    std::vector<Frame::Cell>& cells = frame.rows.emplace_back();
    for (const json& value : row) cells.push_back(cell_of(value));
  }
  return frame;
}

json parsed(const std::string& file, const std::string& text) {
  try {
    return json::parse(text);
  } catch (const json::parse_error& error) {
    const std::string_view before = std::string_view(text).substr(0, error.byte);
    throw InputError({file, 1 + static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n'))},
                     error.byte > text.size() ? "the JSON is cut short" : "this is not valid JSON",
                     save_again);
  } catch (const json::out_of_range&) {
    throw InputError({file}, "the JSON has a number that is out of range", save_again);
  }
}

}  // namespace

Frames read_frames(const std::string& file, std::string_view text) {
  json whole = parsed(file, with_nulls(text));
  json net = content_of(whole);
  const auto is_frame = [](const json& value) {
    return value.is_object() && value.contains("_class") && value["_class"].is_string() &&
           value["_class"].get_ref<const std::string&>().ends_with("DataFrame");
  };
  if (!net.is_object() || !is_frame(net["bus"]))
    throw InputError({file}, "this JSON is not a pandapower network: it has no table of buses", save_again);

  Frames frames;
  for (const auto& item : net.items()) {
    const std::string& name = item.key();
    if (name.starts_with("res_") || name.ends_with("geodata") || !is_frame(item.value())) continue;
    std::optional<Frame> frame = frame_of(content_of(item.value()));
    if (!frame)
      throw InputError({file}, fmt::format("the table {} cannot be read", in_quotes(name)), save_again);
    if (!frame->rows.empty()) frames.tables[name] = *std::move(frame);
  }
  if (const json hertz = content_of(net["f_hz"]); hertz.is_number()) frames.hertz = hertz.get<double>();
  if (const json& options = net["user_pf_options"]; options.is_object()) {
    for (const auto& item : options.items())
      frames.options[item.key()] = item.value().is_primitive() ? item.value().dump() : "…";
  }
  return frames;
}

}  // namespace flexor::network
