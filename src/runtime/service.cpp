#include "runtime/service.hpp"

#include <fmt/core.h>

#include "runtime/scratch.hpp"
#include "store/schema.hpp"

namespace flexor::runtime {

std::string dumped(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

void refuse(const std::string& why) { throw Refusal(Refusal::Kind::conflict, why); }

Row found(std::optional<Row> row, std::string_view thing) {
  if (!row) throw Refusal(Refusal::Kind::missing, fmt::format("There is no such {}.", thing));
  return std::move(*row);
}

void Act::audit(std::string_view action, std::string_view thing, Id id, std::string_view detail) const {
  db.insert("audit", {{"at", now},
                      {"actor", actor},
                      {"action", action},
                      {"subject", fmt::format("{} {}", thing, id)},
                      {"detail", detail}});
}

Service::Service(Options settings) : options(std::move(settings)), database(options.database) {
  store::migrate(database);
  Scratch::clear_abandoned();
}

}  // namespace flexor::runtime
