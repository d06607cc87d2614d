#include <fmt/core.h>

#include <array>

#include "core/text.hpp"
#include "io/record.hpp"
#include "network/read/read.hpp"

namespace flexor::network {
namespace {

using io::Column;
using io::Range;
using io::Record;

constexpr Range kilovolts{0, 1500, true, false, "Write 400 V as 0.4"};
constexpr Range not_negative{0};
constexpr Range percentage{0, 100};
constexpr Range angle{-360, 360};

constexpr Column in_service{"in_service", "`no` leaves it out", false, "yes"};

constexpr Column bus_name{"bus", "Its name", true};
constexpr Column bus_kv{"kv", "Nominal voltage between lines", true, "", kilovolts};
constexpr Column control{
    "control", "`slack` holds `vm_pu` and `va_deg`; `voltage` holds `vm_pu`; `load`, nothing", false, "load"};
constexpr Column vm_pu{
    "vm_pu", "The voltage that it holds", false, "1", {0.1, 10, false, false, "Write 102 % as 1.02"}};
constexpr Column va_deg{"va_deg", "The angle that a slack holds", false, "0", angle};
constexpr Column load_kw{"load_kw", "Its steady use, apart from sites; generation is negative", false, "0"};
constexpr Column load_kvar{"load_kvar", "The same for reactive power", false, "0"};
constexpr Column shunt_kw{"shunt_kw", "What a shunt draws at nominal voltage", false, "0"};
constexpr Column shunt_kvar{"shunt_kvar", "The same; a capacitor is negative", false, "0"};

constexpr Column line_name{"line", "Its name; by default, made of its buses"};
constexpr Column from_bus{"from_bus", "One end", true};
constexpr Column to_bus{"to_bus", "The other end", true};
constexpr Column r_ohm{"r_ohm", "Resistance of one phase, over the whole length", true, "", not_negative};
constexpr Column x_ohm{"x_ohm", "Reactance. With neither, the line is a closed switch", true};
constexpr Column b_us{"b_us", "Charging susceptance in µS, over the whole length", false, "0"};
constexpr Column max_a{
    "max_a", "The current that loads it to 100 %; no limit if empty", false, "", {0, 1e9, true}};

constexpr Column transformer_name{"transformer", "Its name; by default, made of its buses"};
constexpr Column hv_bus{"hv_bus", "The high side", true};
constexpr Column lv_bus{"lv_bus", "The low side", true};
constexpr Column kva{"kva", "Rated power", true, "", {0, 1e9, true}};
constexpr Column hv_kv{"hv_kv", "Rated voltage of the high side; by default its bus's", false, "", kilovolts};
constexpr Column lv_kv{"lv_kv", "The same for the low side", false, "", kilovolts};
constexpr Column vk_percent{"vk_percent", "Short-circuit voltage", true, "", {0, 100, true}};
constexpr Column vkr_percent{"vkr_percent", "Its real part", false, "0", percentage};
constexpr Column iron_kw{"iron_kw", "No-load loss", false, "0", not_negative};
constexpr Column i0_percent{"i0_percent", "No-load current", false, "0", percentage};
constexpr Column shift_deg{"shift_deg", "By which the low side lags: 150 for Dyn5", false, "0", angle};
constexpr Column tap{"tap", "The tap's position, in steps from neutral", false, "0", {-100, 100}};
constexpr Column tap_step{"tap_step_percent",
                          "What a step adds to the winding's voltage; needed with a `tap`",
                          false,
                          "",
                          {-20, 20}};
constexpr Column tap_side{"tap_side", "The winding that has the tap: `hv` or `lv`", false, "hv"};

const io::TableSpec buses_spec{"buses",
                               "One bus must be a slack.",
                               {&bus_name, &bus_kv, &control, &vm_pu, &va_deg, &load_kw, &load_kvar,
                                &shunt_kw, &shunt_kvar, &in_service}};
const io::TableSpec lines_spec{"lines",
                               "Cables, overhead lines and switches, between buses of one voltage.",
                               {&line_name, &from_bus, &to_bus, &r_ohm, &x_ohm, &b_us, &max_a, &in_service}};
const io::TableSpec transformers_spec{
    "transformers",
    "With two windings.",
    {&transformer_name, &hv_bus, &lv_bus, &kva, &hv_kv, &lv_kv, &vk_percent, &vkr_percent, &iron_kw,
     &i0_percent, &shift_deg, &tap, &tap_step, &tap_side, &in_service}};

/// Tables that other tools have, and that must not be passed over in silence.
constexpr std::array<std::string_view, 8> not_modelled{"loads",    "shunts",     "switches",   "capacitors",
                                                       "branches", "regulators", "impedances", "trafo3w"};

class Tables {
 public:
  explicit Tables(std::string file, Diagnostics& diagnostics)
      : parts{std::move(file), "Write slack in the column control of the bus that feeds the network"},
        diagnostics_(diagnostics) {}

  Parts parts;

  void read_bus(const Record& row) {
    constexpr std::array<std::string_view, 3> controls{"load", "voltage", "slack"};
    const Parts::Bus bus{.kv = row.number(bus_kv),
                         .in_service = row.yes(in_service),
                         .load_kva = {row.number(load_kw), row.number(load_kvar)},
                         .shunt_kva = {row.number(shunt_kw), row.number(shunt_kvar)},
                         .line = row.line()};
    if (!row.has(bus_name)) return;
    const Index index = parts.bus_names.add(row.text(bus_name));
    if (index < parts.buses.size()) {
      return row.error(
          bus_name,
          fmt::format("{} is also on line {}", in_quotes(row.text(bus_name)), parts.buses[index].line),
          "Keep one row for each bus");
    }
    parts.buses.push_back(bus);
    const Parts::Hold hold{index, static_cast<Control>(row.keyword(control, controls)), row.number(vm_pu),
                           row.number(va_deg)};
    if (hold.control != Control::load) {
      parts.holds.push_back(hold);
    } else if (hold.vm_pu != 1 && row.ok()) {
      row.warn(vm_pu, "this bus does not hold its voltage",
               "Set its control to voltage or slack, or empty the cell");
    }
  }

  void read_line(const Record& row) {
    Branch branch = ends(row, line_name, from_bus, to_bus);
    const Complex ohms(row.number(r_ohm), row.number(x_ohm)), siemens(0, 1e-6 * row.number(b_us));
    const double amperes = row.has(max_a) ? row.number(max_a) : 0;
    if (!row.yes(in_service) || !row.ok()) return;
    const double kv = parts.buses[branch.from].kv;
    if (kv != parts.buses[branch.to].kv) {
      return row.error(to_bus, fmt::format("the line joins {} kV to {} kV", kv, parts.buses[branch.to].kv),
                       "Mend the buses' kv, or put it in transformers.csv");
    }
    if (ohms == 0.0) {
      if (amperes > 0) row.warn(max_a, "a line with no impedance is a switch, whose current is not checked");
      return parts.joins.push_back({branch.from, branch.to});
    }
    branch.admittance = pi_section(ohms * per_unit_of_ohms(kv), siemens / per_unit_of_ohms(kv));
    branch.from_rating = branch.to_rating = amperes * per_unit_of_amperes(kv);
    parts.branches.push_back(std::move(branch));
  }

  void read_transformer(const Record& row) {
    constexpr std::array<std::string_view, 2> sides{"hv", "lv"};
    const Branch placed = ends(row, transformer_name, hv_bus, lv_bus);
    Nameplate plate{row.number(kva),
                    0,
                    0,
                    row.number(vk_percent),
                    row.number(vkr_percent),
                    row.number(iron_kw),
                    row.number(i0_percent),
                    row.number(shift_deg)};
    const double factor = row.number(tap) == 0 ? 1 : 1 + row.number(tap) * row.number(tap_step) / 100;
    (row.keyword(tap_side, sides) == 0 ? plate.hv_tap : plate.lv_tap) = factor;
    if (factor < 0.5 || factor > 1.5)
      row.error(tap, "the tap changes the voltage by more than half", "Count its steps from neutral");
    if (row.ok() && plate.vkr_percent > plate.vk_percent)
      row.error(vkr_percent, "the real part is more than the whole", "Keep it at most vk_percent");
    if (!row.yes(in_service) || !row.ok()) return;

    const double high = parts.buses[placed.from].kv, low = parts.buses[placed.to].kv;
    if (high < low) row.error(hv_bus, "this bus has the lower voltage", "Swap hv_bus and lv_bus");
    plate.hv_kv = rated_kv(row, hv_kv, high);
    plate.lv_kv = rated_kv(row, lv_kv, low);
    Branch& branch = parts.branches.emplace_back(transformer(plate, high, low));
    branch.name = placed.name;
    branch.from = placed.from;
    branch.to = placed.to;
  }

 private:
  static double rated_kv(const Record& row, const Column& column, double bus) {
    const double kv = row.has(column) ? row.number(column) : bus;
    if (row.ok() && (kv < bus / 2 || kv > bus * 2))
      row.error(column, fmt::format("this winding is on a bus of {} kV", bus), "Check both voltages");
    return kv;
  }

  Index bus_in(const Record& row, const Column& column) const {
    const auto bus = parts.bus_names.find(row.text(column));
    if (bus) return *bus;
    const bool worth_searching = diagnostics_.error_count() < 50;
    const auto near = worth_searching ? nearest_name(row.text(column), parts.bus_names.all()) : std::nullopt;
    row.error(column, fmt::format("unknown bus {}", in_quotes(row.text(column))),
              near ? fmt::format("Did you mean {}? If not, add it to buses.csv", in_quotes(*near))
                   : "Add it to buses.csv");
    return 0;
  }

  Branch ends(const Record& row, const Column& name, const Column& from, const Column& to) {
    Branch branch{std::string(row.text(name)), bus_in(row, from), bus_in(row, to)};
    if (row.ok() && branch.from == branch.to) row.error(to, "both ends are at one bus", "Mend one of them");
    if (branch.name.empty()) {
      const std::string made = fmt::format("{} to {}", row.text(from), row.text(to));
      const int before = unnamed_[made]++;
      branch.name = before == 0 ? made : fmt::format("{} ({})", made, before + 1);
    }
    if (const std::size_t known = branch_names_.size(); branch_names_.add(branch.name) < known)
      row.error(name, fmt::format("{} names another branch too", in_quotes(branch.name)),
                "Give each its own name");
    return branch;
  }

  Diagnostics& diagnostics_;
  Names branch_names_;
  std::map<std::string, int> unnamed_;
};

}  // namespace

std::vector<const io::TableSpec*> table_specs() { return {&buses_spec, &lines_spec, &transformers_spec}; }

Parts read_tables(const std::filesystem::path& folder_or_workbook, const io::ReadOptions& options,
                  Diagnostics& diagnostics) {
  std::vector<std::string_view> names{buses_spec.name, lines_spec.name, transformers_spec.name};
  names.insert(names.end(), not_modelled.begin(), not_modelled.end());
  const auto sources = io::find_tables(folder_or_workbook, names, diagnostics);
  for (const std::string_view name : not_modelled) {
    const auto found = sources.find(name);
    if (found == sources.end()) continue;
    diagnostics.error(
        {found->second.name()}, fmt::format("a table of {} is not modelled", name),
        "Loads and shunts are columns of buses.csv, and a switch is a row of lines.csv with no impedance");
  }
  if (!sources.contains(buses_spec.name)) {
    diagnostics.error({folder_or_workbook.string()}, "there is no table of buses",
                      "Add buses.csv; `flexor example feeder` writes a network to start from");
    diagnostics.stop_on_errors();
  }
  Tables tables(sources.find(buses_spec.name)->second.name(), diagnostics);
  const auto read = [&](const io::TableSpec& spec, void (Tables::*read_row)(const Record&)) {
    if (const auto found = sources.find(spec.name); found != sources.end())
      io::read_records(found->second, spec, options, diagnostics,
                       [&](const Record& row) { (tables.*read_row)(row); });
  };
  read(buses_spec, &Tables::read_bus);
  if (tables.parts.buses.empty()) diagnostics.stop_on_errors();
  read(lines_spec, &Tables::read_line);
  read(transformers_spec, &Tables::read_transformer);
  return std::move(tables.parts);
}

}  // namespace flexor::network
