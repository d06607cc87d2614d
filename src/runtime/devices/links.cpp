#include "runtime/devices/links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "core/choice.hpp"
#include "core/text.hpp"
#include "portfolio/read/read.hpp"
#include "runtime/portfolios.hpp"

namespace flexor::runtime::devices {
namespace {

namespace modbus = protocol::modbus;
using modbus::Link;

template <class Choice>
Choice named(std::span<const std::string_view> names, const Json& name) {
  return choice_named<Choice>(name.get<std::string>(), names).value();
}

constexpr std::array<std::string_view, 3> value_names{"fixed", "kw", "timer"};

std::string details_of(const Link& link) {
  Json rows = Json::array();
  for (const modbus::Row& row : link.map) {
    const modbus::Point& point = row.point;
    rows.push_back({modbus::use_names[static_cast<std::size_t>(row.use)],
                    modbus::table_names[static_cast<std::size_t>(point.table)], point.address,
                    modbus::type_names[static_cast<std::size_t>(point.type)], point.scale,
                    point.low_word_first, value_names[static_cast<std::size_t>(row.value)], row.fixed,
                    row.read_back});
  }
  return dumped({{"sign", link.sign},
                 {"revert_s", link.revert_seconds},
                 {"timeout_ms", link.timeout_ms},
                 {"connections", link.connections},
                 {"rows", rows}});
}

auto identity_of(const Link& link) {
  return std::tuple(link.device, link.meter, link.host, link.port, link.unit, link.map_name,
                    details_of(link));
}

void refuse_shared_units(Connection& db, Id portfolio, const std::vector<Link>& links) {
  const auto registers_of = [](const Link& link) {
    return std::tuple(link.host, link.port, link.unit, link.map_name);
  };
  std::map<std::tuple<std::string, int, int, std::string>, Id> taken;
  db.each("SELECT * FROM links WHERE portfolio <> ? AND retired_at IS NULL AND device <> ''", {portfolio},
          [&](const Row& row) { taken[registers_of(link_in(row))] = row["portfolio"].integer(); });
  for (const Link& link : links) {
    if (const auto other = taken.find(registers_of(link)); other != taken.end() && !link.device.empty())
      refuse(fmt::format("Portfolio {} steers the unit of {} already. Remove that link first.", other->second,
                         in_quotes(link.device)));
  }
}

}  // namespace

Link link_in(const Row& row) {
  const Json parts = Json::parse(row["details"].text());
  modbus::Map map;
  for (const Json& own : parts["rows"]) {
    map.push_back({named<modbus::Use>(modbus::use_names, own[0]),
                   {named<modbus::Table>(modbus::table_names, own[1]), own[2],
                    named<modbus::Type>(modbus::type_names, own[3]), own[4], own[5]},
                   named<modbus::Row::Value>(value_names, own[6]),
                   own[7],
                   own[8]});
  }
  return {row["device"].text(),
          row["meter"].text(),
          row["host"].text(),
          static_cast<int>(row["port"].integer()),
          static_cast<int>(row["unit"].integer()),
          row["map"].text(),
          std::move(map),
          parts["sign"],
          parts["revert_s"],
          parts["timeout_ms"],
          parts["connections"]};
}

std::vector<Link> check_links(Service& service, Id portfolio, const Files& files) {
  const Scratch stored, sent;
  const std::string folder = service.database.read(
      [&](Connection& db) { return current_version(db, portfolio).unpack(db, stored); });
  Diagnostics told_already, diagnostics;
  const portfolio::Portfolio names =
      portfolio::read_portfolio(stored.path() / folder, {.request_optional = true}, told_already);
  for (const auto& [name, bytes] : files) {
    check_file_name(name);
    sent.append(name, bytes);
  }
  try {
    const std::array known{modbus::links_spec().name, modbus::maps_spec().name};
    const std::filesystem::path first = sent.path() / (files.empty() ? "" : files.begin()->first);
    const bool is_workbook = files.size() == 1 && first.extension() == ".xlsx" && first.stem() != known[0];
    const auto tables = io::find_tables(is_workbook ? first : sent.path(), known, diagnostics);
    if (!tables.contains(known[0]))
      diagnostics.error({"files"}, "there is no table links",
                        "Send links.csv, and maps.csv for maps of your own");
    diagnostics.stop_on_errors();
    const auto maps = tables.find(known[1]);
    return modbus::read_links(tables.find(known[0])->second, maps == tables.end() ? nullptr : &maps->second,
                              &names, diagnostics);
  } catch (const InputError& error) {
    throw sent.plain(error);
  }
}

void set_links(const Act& act, Id portfolio, const std::vector<Link>& links) {
  Connection& db = act.db;
  current_version(db, portfolio);
  db.lock("links");
  lock_portfolio(db, portfolio);
  refuse_shared_units(db, portfolio, links);
  std::map<decltype(identity_of({})), Id> earlier;
  db.each("SELECT * FROM links WHERE portfolio = ? AND retired_at IS NULL", {portfolio},
          [&](const Row& row) { earlier[identity_of(link_in(row))] = row["id"].integer(); });
  std::size_t added = 0;
  auto next = links.begin();
  db.load("links", {"portfolio", "device", "meter", "host", "port", "unit", "map", "details"},
          [&](store::Values& row) {
            while (next != links.end()) {
              const Link& link = *next++;
              if (earlier.erase(identity_of(link)) > 0) continue;
              row = {portfolio, link.device, link.meter,    link.host,
                     link.port, link.unit,   link.map_name, details_of(link)};
              ++added;
              return true;
            }
            return false;
          });
  for (const auto& [content, id] : earlier) db.update("links", id, {{"retired_at", act.now}});
  // A device that was not handed back at its old address is so at its new one.
  db.run(
      "UPDATE links SET held = 1 WHERE portfolio = ? AND retired_at IS NULL AND device <> '' AND device IN "
      "(SELECT device FROM links WHERE portfolio = ? AND retired_at = ? AND held = 1)",
      {portfolio, portfolio, act.now});
  db.run(
      "INSERT INTO wirings (portfolio) VALUES (?) ON CONFLICT (portfolio) DO UPDATE SET revision = "
      "wirings.revision + 1",
      {portfolio});
  act.audit("set the links", "portfolio", portfolio,
            fmt::format("{} new, {} kept and {} removed", added, links.size() - added, earlier.size()));
}

}  // namespace flexor::runtime::devices
