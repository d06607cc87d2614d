#include "protocol/modbus/link.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstring>
#include <set>
#include <utility>

#include "core/choice.hpp"
#include "core/text.hpp"
#include "io/csv_text.hpp"
#include "io/record.hpp"

namespace flexor::protocol::modbus {
namespace {

using io::Column;
using Maps = std::map<std::string, Map, std::less<>>;

constexpr io::Range whole(double low, double high, std::string_view hint = {}) {
  return {low, high, false, true, hint};
}

constexpr Column device{"device", "The id of the device that it steers"};
constexpr Column meter{"meter", "The site or device whose energy it counts"};
constexpr Column host{"host", "A name or an IP address", true};
constexpr Column port{"port", "", false, "502", whole(1, 65535)};
constexpr Column unit{"unit", "Up to 247, or 255", false, "1", whole(0, 255)};
constexpr Column map_name{"map", "A ready SunSpec map, or one of the table maps", true};
constexpr Column sign{"sign", "-1 where it counts the other way round", false, "1", whole(-1, 1)};
constexpr Column revert{"revert_s", "The device's own timeout; 0 sets none", false, "300", whole(0, 28800)};
constexpr Column timeout{"timeout_ms", "For each answer", false, "1000", whole(10, 30000)};
constexpr Column connections{"connections", "How many its host and port take at once", false, "1",
                             whole(1, 1000)};

constexpr Column use{"use", "A command, release, power, import or export", true};
constexpr Column table{"table", "holding, input or coil", false, "holding"};
constexpr Column address{"address", "As on the wire, from 0", true, "",
                         whole(0, 65535, "A manual's 400001 is the holding register 0")};
constexpr Column type{"type", "", false, "uint16"};
constexpr Column scale{"scale", "The kW, kWh or seconds of one count", false, "1", {1e-9, 1e9}};
constexpr Column word_order{"word_order", "high_first or low_first", false, "high_first"};
constexpr Column value{"value", "What is written: a number, kw or timer", false, "", {-1e15, 1e15}};
constexpr Column read_back{"read_back", "no for a register that cannot be read", false, "yes"};

constexpr std::array<std::string_view, 2> word_orders{"high_first", "low_first"};
constexpr std::array<std::string_view, 2> variables{"kw", "timer"};

int integer(const io::Record& cells, const Column& column) { return static_cast<int>(cells.number(column)); }

int sign_in(const io::Record& cells) {
  const int given = integer(cells, sign);
  if (given == 0) cells.error(sign, "0 is no sign", "Write 1 or -1");
  return given;
}

void check_written(const io::Record& cells, const Row& row) {
  if (row.point.table == Table::input)
    cells.error(table, "an input register cannot be written", "Use holding");
  if (row.value == Row::Value::kw && row.use != Use::limit && row.use != Use::setpoint)
    cells.error(value, "only a limit and a setpoint have a kw", "Write a number");
  if (row.value == Row::Value::timer && (row.use == Use::release || row.point.scale < 0))
    cells.error(value, "a timer belongs to a command, and has no sign", "Write a number");
  if (row.value != Row::Value::fixed) return;
  if (row.point.scale != 1)
    cells.error(value, "a number is written as it is", "Leave scale and sign empty in this row");
  try {
    if (row.point.type != Type::float32 && row.fixed != std::round(row.fixed))
      throw Fault("this is no whole number");
    if (cells.ok()) encode(row.point, row.fixed);
  } catch (const Fault& fault) {
    cells.error(value, fault.what(), "Check the value and the type");
  }
}

Row read_row(const io::Record& cells) {
  Row row{static_cast<Use>(cells.keyword(use, use_names)),
          {static_cast<Table>(cells.keyword(table, table_names)), integer(cells, address),
           static_cast<Type>(cells.keyword(type, type_names)), cells.number(scale) * sign_in(cells),
           cells.keyword(word_order, word_orders) == 1}};
  row.read_back = cells.yes(read_back);
  if (!cells.ok()) return row;
  if (is_written(row.use) != cells.has(value)) {
    cells.error(value,
                is_written(row.use) ? "this row is written, and has no value" : "this row is only read",
                is_written(row.use) ? "Write a number, kw or timer" : "Leave the value empty");
  } else if (cells.is_number(value)) {
    row.fixed = cells.number(value);
  } else if (cells.has(value)) {
    row.value = static_cast<Row::Value>(1 + cells.keyword(value, variables));
  }
  if (row.point.address + size_of(row.point.type) > 65536)
    cells.error(address, "its registers run past the last one", "Check the address and the type");
  if (row.point.table == Table::coil && (!is_written(row.use) || row.value != Row::Value::fixed ||
                                         row.point.type != Type::uint16 || row.fixed > 1))
    cells.error(table, "a coil can only be set to 0 or 1", "Give such a value and no type");
  if (row.use > Use::power && row.point.scale < 0)
    cells.error(sign, "a counter has no sign", "Swap import and export instead");
  if (is_written(row.use) && cells.ok()) check_written(cells, row);
  return row;
}

Maps read_maps(const io::Source& source, Diagnostics& diagnostics) {
  Maps maps;
  std::map<std::string, Place> places;
  std::map<std::string, std::string> spellings;
  const std::size_t errors_before = diagnostics.error_count();
  io::read_records(source, maps_spec(), {}, diagnostics, [&](const io::Record& cells) {
    const std::string name(cells.text(map_name));
    if (role_of(name)) cells.error(map_name, "a ready map has this name", "Choose another");
    // A row that strayed into a map of its own would silently be missing from the right one.
    if (const std::string& first = spellings.emplace(lower_case(name), name).first->second; first != name)
      cells.error(map_name, fmt::format("another row spells it {}", in_quotes(first)), "Spell it alike");
    maps[name].push_back(read_row(cells));
    places.emplace(name, cells.place(map_name));
  });
  if (diagnostics.error_count() > errors_before) return maps;
  for (const auto& [name, map] : maps) {
    const bool steers = std::ranges::any_of(map, [](const Row& row) { return row.use < Use::release; });
    if (steers != has(map, Use::release)) {
      diagnostics.error(places[name],
                        fmt::format("{} has no {}", in_quotes(name),
                                    steers ? "way to hand a device back" : "command, only a release"),
                        steers ? "Add a row with the use release" : "Add its commands");
    }
    for (const Use command : {Use::limit, Use::setpoint}) {
      const auto has_kw = [&](const Row& row) { return row.use == command && row.value == Row::Value::kw; };
      if (has(map, command) && std::ranges::none_of(map, has_kw))
        diagnostics.error(places[name],
                          fmt::format("the {} of {} writes no power",
                                      use_names[static_cast<std::size_t>(command)], in_quotes(name)),
                          "Give one of its rows the value kw");
    }
  }
  return maps;
}

void take_map(const io::Record& cells, const Maps& maps, Link& link) {
  const auto role = role_of(link.map_name);
  if (const auto found = maps.find(link.map_name); found != maps.end()) {
    link.map = found->second;
  } else if (role) {
    link.map_name = lower_case(link.map_name);
  } else {
    std::vector<std::string_view> known(sunspec::role_names.begin(), sunspec::role_names.end());
    for (const auto& [name, map] : maps) known.push_back(name);
    const auto near = nearest_name(link.map_name, known);
    return cells.error(map_name, fmt::format("there is no map {}", in_quotes(link.map_name)),
                       near ? fmt::format("Did you mean {}?", in_quotes(*near))
                            : fmt::format("Add it to the table maps, or use one of {}",
                                          fmt::join(sunspec::role_names, ", ")));
  }
  if (!link.device.empty() && !(role ? role != sunspec::Role::meter : has(link.map, Use::release)))
    cells.error(device, "its map has no command", "Name it under meter, or choose another map");
  if (!link.meter.empty() &&
      !(role ? role == sunspec::Role::meter : has(link.map, Use::imported) || has(link.map, Use::exported)))
    cells.error(meter, "its map counts no energy", "Choose a map with import or export");
}

Link read_link(const io::Record& cells, const Maps& maps) {
  Link link{std::string(cells.text(device)),
            std::string(cells.text(meter)),
            lower_case(cells.text(host)),
            integer(cells, port),
            integer(cells, unit),
            std::string(cells.text(map_name)),
            {},
            sign_in(cells),
            integer(cells, revert),
            integer(cells, timeout),
            integer(cells, connections)};
  if (!cells.ok()) return link;
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::strchr(".-_:", c) != nullptr;
  };
  if (!std::ranges::all_of(link.host, is_plain) || std::ranges::count(link.host, ':') == 1)
    cells.error(host, fmt::format("{} is no host name or IP address", in_quotes(link.host)),
                "Give the port in its own column, and no brackets or scheme");
  if (link.unit > 247 && link.unit < 255) cells.error(unit, "this unit is reserved", "Use 0 to 247, or 255");
  if (link.revert_seconds > 0 && link.revert_seconds < 6)
    cells.error(revert, "that is too short to be renewed in time", "Give at least 6 seconds, or 0");
  if (link.device.empty() && link.meter.empty())
    cells.error(device, "the row names neither a device nor a meter", "Fill in one of the two");
  take_map(cells, maps, link);
  return link;
}

void check_names(const io::Record& cells, const Link& link, const portfolio::Portfolio& portfolio) {
  const auto unknown = [&](const Column& column, std::string_view what, const Names& names) {
    const auto near = nearest_name(cells.text(column), names.all());
    cells.error(column, fmt::format("the portfolio has no {} {}", what, in_quotes(cells.text(column))),
                near ? fmt::format("Did you mean {}?", in_quotes(*near)) : "Add it to the portfolio first");
  };
  if (!link.device.empty() && !portfolio.device_ids.find(link.device))
    unknown(device, "device", portfolio.device_ids);
  if (!link.meter.empty() && !portfolio.site_names.find(link.meter) && !portfolio.device_ids.find(link.meter))
    unknown(meter, "site or device", portfolio.site_names);
}

}  // namespace

const io::TableSpec& links_spec() {
  static const io::TableSpec spec{
      "links",
      "Where devices and meters are.",
      {&device, &meter, &host, &port, &unit, &map_name, &sign, &revert, &timeout, &connections}};
  return spec;
}

const io::TableSpec& maps_spec() {
  static const io::TableSpec spec{
      "maps",
      "What the registers of a kind of device mean.",
      {&map_name, &use, &table, &address, &type, &scale, &sign, &word_order, &value, &read_back}};
  return spec;
}

std::optional<sunspec::Role> role_of(std::string_view name) {
  return choice_named<sunspec::Role>(lower_case(name), sunspec::role_names);
}

std::vector<Link> read_links(const io::Source& links, const io::Source* maps,
                             const portfolio::Portfolio* portfolio, Diagnostics& diagnostics) {
  const Maps known = maps != nullptr ? read_maps(*maps, diagnostics) : Maps();
  std::vector<Link> result;
  std::map<std::pair<const Column*, std::string>, std::size_t> lines;
  io::read_records(links, links_spec(), {}, diagnostics, [&](const io::Record& cells) {
    const Link& link = result.emplace_back(read_link(cells, known));
    if (portfolio != nullptr) check_names(cells, link, *portfolio);
    const auto once = [&](const Column& column, const std::string& key, std::string_view what) {
      const auto [first, is_new] = lines.emplace(std::pair(&column, key), cells.line());
      if (!is_new && cells.ok())
        cells.error(column, fmt::format("line {} {} already", first->second, what), "Keep one of the two");
    };
    const std::string place = fmt::format("{} {} {} {}", link.host, link.port, link.unit, link.map_name);
    if (!link.device.empty()) {
      once(device, link.device, "has this device");
      once(unit, place, "steers these registers");
    }
    if (!link.meter.empty()) {
      once(meter, link.meter, "has this meter");
      once(map_name, place, "reads this meter");
    }
  });
  diagnostics.stop_on_errors();
  return result;
}

std::string links_csv(std::span<const Link> links) {
  io::CsvText csv;
  for (const Column* column : links_spec().columns) csv.word(column->name);
  csv.end_row();
  for (const Link& link : links) {
    csv.text(link.device).text(link.meter).text(link.host).number(link.port).number(link.unit);
    csv.text(link.map_name).number(link.sign).number(link.revert_seconds).number(link.timeout_ms);
    csv.number(link.connections).end_row();
  }
  return csv.str();
}

std::string maps_csv(std::span<const Link> links) {
  io::CsvText csv;
  for (const Column* column : maps_spec().columns) csv.word(column->name);
  csv.end_row();
  std::set<std::string_view> written;
  for (const Link& link : links) {
    if (!written.insert(link.map_name).second) continue;
    for (const Row& row : link.map) {
      const Point& point = row.point;
      csv.text(link.map_name).word(use_names[static_cast<std::size_t>(row.use)]);
      csv.word(table_names[static_cast<std::size_t>(point.table)]).number(point.address);
      csv.word(type_names[static_cast<std::size_t>(point.type)])
          .word(fmt::format("{}", std::abs(point.scale)));
      csv.number(point.scale < 0 ? -1 : 1).word(word_orders[point.low_word_first ? 1 : 0]);
      if (row.value != Row::Value::fixed) {
        csv.word(variables[static_cast<std::size_t>(row.value) - 1]);
      } else {
        csv.word(is_written(row.use) ? fmt::format("{}", row.fixed) : "");
      }
      csv.word(row.read_back ? "yes" : "no").end_row();
    }
  }
  return csv.str();
}

}  // namespace flexor::protocol::modbus
