#include "server/openapi.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "server/resources/files.hpp"

namespace flexor::server {
namespace {

Json body_of(const Route& route, Json& components) {
  Json content = Json::object();
  if (route.takes != nullptr) {
    const Json one = reference_to(*route.takes, false, components);
    content["application/json"]["schema"] = route.takes_list ? Json{{"type", "array"}, {"items", one}} : one;
  }
  for (const std::string_view type : route.also_takes) content[type] = Json::object();
  return content;
}

Json success_of(const Route& route, Json& components) {
  Json success{{"description", reason_of(route.status)}};
  if (!route.gives_file.empty()) success["content"][route.gives_file] = Json::object();
  if (route.gives == nullptr) return success;
  Json schema = reference_to(*route.gives, true, components);
  if (route.lists) {
    const Json next{{"type", Json::array({"string", "null"})},
                    {"description", "The cursor of the next page"}};
    schema = {{"type", "object"},
              {"required", Json::array({"items", "next"})},
              {"properties", {{"items", {{"type", "array"}, {"items", schema}}}, {"next", next}}}};
  }
  success["content"]["application/json"]["schema"] = schema;
  return success;
}

Json parameters_of(const Route& route, Json& components) {
  Json parameters = Json::array();
  for (std::size_t at = 0; (at = route.path.find('{', at)) != std::string::npos;) {
    ++at;
    const std::string name = route.path.substr(at, route.path.find('}', at) - at);
    parameters.push_back({{"name", name},
                          {"in", "path"},
                          {"required", true},
                          {"schema", {{"type", name == "name" ? "string" : "integer"}}}});
  }
  for (const Field& field : route.query)
    parameters.push_back({{"name", field.name},
                          {"in", "query"},
                          {"required", !field.optional},
                          {"schema", schema_of(field, false, components)}});
  if (route.method != "GET" && !route.roles.empty()) {
    parameters.push_back({{"name", "Idempotency-Key"},
                          {"in", "header"},
                          {"description", "For seven days, the same key gets the first answer again"},
                          {"schema", {{"type", "string"}, {"maxLength", 200}}}});
  }
  return parameters;
}

/// `post_plans_id_approve`
std::string operation_id(const Route& route) {
  std::string id = lower_case(route.method);
  for (const char letter : route.path) {
    if (letter != '{' && letter != '}') id += std::isalnum(letter) != 0 ? letter : '_';
  }
  return id;
}

}  // namespace

Json openapi_of(const Routes& routes) {
  Json components = Json::object(), paths = Json::object();
  const Shape problem{"Problem",
                      {{"type"},
                       {"title"},
                       {"status", Type::integer},
                       {"detail", Type::text, "What is wrong, for a person"}}};
  const Json failure{
      {"description", "An error, as RFC 9457 has it"},
      {"content", {{"application/problem+json", {{"schema", reference_to(problem, true, components)}}}}}};
  const Json errors =
      schema_of(Field{"errors", Type::list, "Each fault of the content"}.of(fault_shape()), true, components);
  components["Problem"]["properties"]["errors"] = errors;
  for (const Route& route : routes) {
    if (route.foreign) continue;
    std::vector<std::string_view> roles;
    for (const Role role : route.roles) roles.push_back(name_of(role));
    Json operation{
        {"operationId", operation_id(route)},
        {"summary", route.summary},
        {"description", roles.empty() ? "Open to all." : fmt::format("Roles: {}.", fmt::join(roles, ", "))},
        {"tags", Json::array({route.path.substr(1, route.path.find('/', 1) - 1)})},
        {"parameters", parameters_of(route, components)}};
    if (roles.empty()) operation["security"] = Json::array();
    if (const Json content = body_of(route, components); !content.empty())
      operation["requestBody"]["content"] = content;
    operation["responses"] = {{std::to_string(route.status), success_of(route, components)},
                              {"default", {{"$ref", "#/components/responses/Problem"}}}};
    paths[route.outside_api ? route.path : std::string(api) + route.path][lower_case(route.method)] =
        operation;
  }
  const Json schemes{{"token", {{"type", "http"}, {"scheme", "bearer"}}},
                     {"session",
                      {{"type", "apiKey"},
                       {"in", "cookie"},
                       {"name", "flexor_session"},
                       {"description", "Writes also need the header X-CSRF-Token"}}}};
  return {{"openapi", "3.1.0"},
          {"info",
           {{"title", "Flexor"},
            {"version", "1"},
            {"description", "Requests for flexibility, from plan to payment."}}},
          {"security", Json::array({Json{{"token", Json::array()}}, Json{{"session", Json::array()}}})},
          {"paths", paths},
          {"components",
           {{"schemas", components}, {"responses", {{"Problem", failure}}}, {"securitySchemes", schemes}}}};
}

}  // namespace flexor::server
