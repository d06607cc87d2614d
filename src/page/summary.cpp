#include "page/summary.hpp"

#include <nlohmann/json.hpp>

namespace flexor::page {
namespace {

using Json = nlohmann::ordered_json;

struct ToJson {
  Json operator()(const auto& plain) const { return plain; }

  Json operator()(const Summary& summary) const {
    Json object = Json::object();
    for (const auto& [name, value] : summary.fields()) object[name] = std::visit(*this, value);
    return object;
  }

  Json operator()(const std::vector<Summary>& summaries) const {
    Json array = Json::array();
    for (const Summary& summary : summaries) array.push_back((*this)(summary));
    return array;
  }
};

}  // namespace

Summary& Summary::add(std::string_view name, Value value) {
  fields_.push_back({std::string(name), std::move(value)});
  return *this;
}

std::string to_json(const Summary& summary) {
  return ToJson{}(summary).dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::map<std::string, std::string> plain_fields(std::string_view json) {
  std::map<std::string, std::string> fields;
  const Json object = Json::parse(json, nullptr, false);
  if (!object.is_object()) return fields;
  for (const auto& [name, value] : object.items()) {
    if (value.is_primitive()) fields[name] = value.is_string() ? value.get<std::string>() : value.dump();
  }
  return fields;
}

}  // namespace flexor::page
