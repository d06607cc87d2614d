#include <map>

#include "server/route.hpp"

namespace flexor::embedded {
const std::map<std::string_view, std::string_view>& console();
extern const std::string_view chart_library, chart_script, page_style;
}  // namespace flexor::embedded

namespace flexor::server {

void add_console_routes(Routes& routes) {
  const std::map<std::string_view, std::string_view> types{{"html", "text/html; charset=utf-8"},
                                                           {"css", "text/css; charset=utf-8"},
                                                           {"js", "text/javascript; charset=utf-8"},
                                                           {"svg", "image/svg+xml"}};
  std::map<std::string_view, std::string_view> files = embedded::console();
  files.insert({{"chart.js", embedded::chart_library},
                {"charts.js", embedded::chart_script},
                {"page.css", embedded::page_style}});
  for (const auto& [name, content] : files) {
    const auto type = types.find(name.substr(name.rfind('.') + 1));
    if (type == types.end()) continue;
    routes.push_back({.method = "GET",
                      .path = std::string("/").append(name == "index.html" ? "" : name),
                      .outside_api = true,
                      .foreign = true,
                      .handle = [kind = type->second, text = content](Call&) {
                        return Response{200, std::string(kind), std::string(text)};
                      }});
  }
}

}  // namespace flexor::server
