// The elements follow pandapower's own models, with the defaults of its runpp.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"
#include "network/read/frame_row.hpp"
#include "network/read/read.hpp"

namespace flexor::network {
namespace {

const std::set<std::string_view> modelled{"bus",      "load",  "sgen", "storage", "gen",
                                          "ext_grid", "shunt", "line", "trafo",   "switch"};

/// Options that change pandapower's result, with the value that is modelled here.
const std::map<std::string_view, std::string_view> usual_options{
    {"trafo_model", "\"t\""},       {"trafo_loading", "\"current\""},         {"enforce_q_lims", "false"},
    {"distributed_slack", "false"}, {"consider_line_temperature", "false"},   {"tdpf", "false"},
    {"switch_rx_ratio", "2"},       {"neglect_open_switch_branches", "false"}};

/// What a tap changer multiplies its winding's voltage by. `tap` names the first changer or the second.
void apply_tap(const FrameRow& row, const std::string& tap, Nameplate& plate) {
  const std::string_view side = row.text(tap + "_side");
  if ((side != "hv" && side != "lv") || !row.has(tap + "_pos")) return;
  std::string_view type = row.text(tap + "_changer_type");
  if (!row.has_column(tap + "_changer_type"))
    type = row.yes(tap + "_phase_shifter", false) ? "Ideal" : "Ratio";
  const double position = row.number(tap + "_pos");
  const double steps = position - row.number(tap + "_neutral", position);
  const double share = steps * row.number(tap + "_step_percent", 0) / 100;
  const double angle = row.number(tap + "_step_degree", 0) * degree;
  Complex& factor = side == "hv" ? plate.hv_tap : plate.lv_tap;
  if (type == "Ideal") {
    factor *= std::exp(Complex(0, angle != 0 ? steps * angle : 2 * std::asin(share / 2)));
  } else if (type == "Ratio" || type == "Symmetrical") {
    factor *= 1.0 + share * std::polar(1.0, angle);
  } else if (!type.empty()) {
    row.error(tap + "_changer_type",
              fmt::format("has a tap changer {}, which is not modelled", in_quotes(type)),
              "Use Ratio, Symmetrical or Ideal");
  }
}

void refuse_set(const FrameRow& row, std::initializer_list<std::string_view> columns, double usual,
                std::string_view what) {
  for (const std::string_view column : columns) {
    if (row.number(column, usual) == usual) continue;
    row.error(column, fmt::format("has {}, which is not modelled", what), fmt::format("Set it to {}", usual));
  }
}

class Net {
 public:
  Net(const std::string& file, const std::string& text, Diagnostics& diagnostics)
      : frames_(read_frames(file, text)),
        diagnostics_(diagnostics),
        parts_{file, "Add an ext_grid that is in service"} {}

  Parts read() && {
    refuse_other_elements();
    warn_of_options();
    each_row("bus", [&](const FrameRow& row) { read_bus(row); });
    each_in_service("load", [&](const FrameRow& row) { read_load(row, 1); });
    each_in_service("storage", [&](const FrameRow& row) { read_load(row, 1); });
    each_in_service("sgen", [&](const FrameRow& row) { read_load(row, -1); });
    each_in_service("shunt", [&](const FrameRow& row) { read_shunt(row); });
    each_in_service("gen", [&](const FrameRow& row) { read_generator(row); });
    each_in_service("ext_grid", [&](const FrameRow& row) {
      parts_.holds.push_back(
          {bus_in(row, "bus"), Control::slack, row.positive("vm_pu"), row.number("va_degree", 0)});
    });
    each_row("switch", [&](const FrameRow& row) { read_switch(row); });
    each_in_service("line", [&](const FrameRow& row) { read_line(row); });
    each_in_service("trafo", [&](const FrameRow& row) { read_transformer(row); });
    return std::move(parts_);
  }

 private:
  template <class Visit>
  void each_row(std::string_view table, Visit visit) {
    const auto found = frames_.tables.find(table);
    if (found == frames_.tables.end() || (table != "bus" && !frames_.tables.contains("bus"))) return;
    for (std::size_t row = 0; row < found->second.rows.size(); ++row)
      visit(FrameRow{parts_.file, table, found->second, row, diagnostics_});
  }

  template <class Visit>
  void each_in_service(std::string_view table, Visit visit) {
    each_row(table, [&](const FrameRow& row) {
      if (row.yes("in_service", true)) visit(row);
    });
  }

  /// An element is whatever names a bus, so that one of a later pandapower is not passed over.
  void refuse_other_elements() {
    const auto names_bus = [](const std::string& column) {
      return column == "bus" || column.ends_with("_bus") || column.find("bus_dc") != std::string::npos;
    };
    for (const auto& [table, frame] : frames_.tables) {
      if (modelled.contains(table) || std::none_of(frame.columns.begin(), frame.columns.end(), names_bus))
        continue;
      std::vector<std::string> ids;
      each_in_service(table, [&](const FrameRow& row) { ids.push_back(row.id()); });
      if (ids.empty()) continue;
      diagnostics_.error(
          {parts_.file},
          fmt::format("the element {} is not modelled, and is in service at {}", in_quotes(table),
                      listed(ids, "index", "indices")),
          "Replace it with lines, two-winding transformers, loads and shunts, or take it out of service");
    }
  }

  void warn_of_options() {
    for (const auto& [name, value] : frames_.options) {
      if (!usual_options.contains(name) || usual_options.at(name) == value) continue;
      diagnostics_.warn({parts_.file},
                        fmt::format("the option {} = {} is not applied", name, shortened(value, 40)),
                        fmt::format("The flow is that of {}", usual_options.at(name)));
    }
    std::size_t controllers = 0;
    each_in_service("controller", [&](const FrameRow&) { ++controllers; });
    if (controllers > 0) {
      diagnostics_.warn({parts_.file}, fmt::format("{} will not be run", counted(controllers, "controller")),
                        "Taps and set points stay as they were saved");
    }
  }

  Index bus_in(const FrameRow& row, std::string_view column) const {
    const std::string name = fmt::format("{}", row.number(column));
    const auto bus = parts_.bus_names.find(name);
    if (!bus)
      row.error(column, fmt::format("names the unknown bus {}", name), "Use an index of the table of buses");
    return bus.value_or(0);
  }

  void read_bus(const FrameRow& row) {
    if (parts_.bus_names.add(row.id()) < parts_.buses.size())
      return row.error("", "is there twice", "Give each bus an index of its own");
    parts_.buses.push_back({row.positive("vn_kv"), row.yes("in_service", true)});
  }

  void read_load(const FrameRow& row, double sign) {
    refuse_set(row,
               {"const_z_percent", "const_i_percent", "const_z_p_percent", "const_z_q_percent",
                "const_i_p_percent", "const_i_q_percent"},
               0, "a power that depends on the voltage");
    parts_.buses[bus_in(row, "bus")].load_kva +=
        sign * 1000 * row.number("scaling", 1) * Complex(row.number("p_mw"), row.number("q_mvar", 0));
  }

  void read_shunt(const FrameRow& row) {
    refuse_set(row, {"step_dependency_table"}, 0, "a table of steps");
    Parts::Bus& bus = parts_.buses[bus_in(row, "bus")];
    const double ratio = bus.kv / row.positive("vn_kv", bus.kv);
    bus.shunt_kva +=
        1000 * row.number("step", 1) * ratio * ratio * Complex(row.number("p_mw", 0), row.number("q_mvar"));
  }

  void read_generator(const FrameRow& row) {
    const Index bus = bus_in(row, "bus");
    parts_.buses[bus].load_kva -= 1000 * row.number("scaling", 1) * row.number("p_mw");
    parts_.holds.push_back(
        {bus, row.yes("slack", false) ? Control::slack : Control::voltage, row.positive("vm_pu")});
  }

  void read_switch(const FrameRow& row) {
    const std::string_view kind = row.text("et");
    const Index bus = bus_in(row, "bus");
    if (!row.yes("closed", true)) {
      if (kind == "l" || kind == "t")
        open_ends_.emplace(fmt::format("{} {}", kind == "l" ? "line" : "trafo", row.number("element")), bus);
    } else if (const double ohms = row.number("z_ohm", 0); kind == "b" && ohms > 0) {
      const Complex impedance = std::polar(ohms * per_unit_of_ohms(parts_.buses[bus].kv), std::atan(0.5));
      parts_.branches.push_back({row.name(), bus, bus_in(row, "element"), pi_section(impedance, 0)});
    } else if (kind == "b") {
      parts_.joins.emplace_back(bus, bus_in(row, "element"));
    }
  }

  /// A line that ends at a bus out of service is open there.
  void add(Branch branch) {
    const auto is_open = [&](Index bus) {
      return open_ends_.contains({branch.name, bus}) ||
             (!branch.transformer && !parts_.buses[bus].in_service);
    };
    const bool from_open = is_open(branch.from), to_open = is_open(branch.to);
    if (from_open && to_open) return;
    if (from_open || to_open) open_end(branch, from_open);
    parts_.branches.push_back(std::move(branch));
  }

  void read_line(const FrameRow& row) {
    if (!frames_.hertz) throw InputError({parts_.file}, "the network has no f_hz", "Set it to 50 or 60");
    const Index from = bus_in(row, "from_bus"), to = bus_in(row, "to_bus");
    const double km = row.positive("length_km"), parallel = row.positive("parallel", 1);
    const double per_ohm = per_unit_of_ohms(parts_.buses[from].kv);
    const Complex ohms(row.number("r_ohm_per_km"), row.number("x_ohm_per_km"));
    const Complex siemens(1e-6 * row.number("g_us_per_km", 0),
                          2 * std::numbers::pi * *frames_.hertz * 1e-9 * row.number("c_nf_per_km", 0));
    const double amperes = 1000 * row.number("max_i_ka", 0) * row.positive("df", 1) * parallel;
    add({row.name(), from, to, pi_section(ohms * km / parallel * per_ohm, siemens * km * parallel / per_ohm),
         amperes * per_unit_of_amperes(parts_.buses[from].kv),
         amperes * per_unit_of_amperes(parts_.buses[to].kv)});
  }

  void read_transformer(const FrameRow& row) {
    refuse_set(row, {"tap_dependent_impedance", "tap_dependency_table"}, 0,
               "an impedance that depends on its tap");
    refuse_set(row, {"leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"}, 0.5, "an uneven leakage");
    const Index high = bus_in(row, "hv_bus"), low = bus_in(row, "lv_bus");
    const double parallel = row.positive("parallel", 1);
    Nameplate plate{1000 * row.positive("sn_mva") * parallel,
                    row.positive("vn_hv_kv"),
                    row.positive("vn_lv_kv"),
                    row.number("vk_percent"),
                    row.number("vkr_percent"),
                    row.number("pfe_kw", 0) * parallel,
                    row.number("i0_percent", 0),
                    row.number("shift_degree", 0)};
    if (std::abs(plate.vkr_percent) > std::abs(plate.vk_percent))
      row.error("vkr_percent", "has a resistance above its impedance", "Keep it at most vk_percent");
    for (const char* tap : {"tap", "tap2"}) apply_tap(row, tap, plate);
    Branch branch = transformer(plate, parts_.buses[high].kv, parts_.buses[low].kv);
    branch.name = row.name();
    branch.from = high;
    branch.to = low;
    const double derating = row.positive("df", 1);
    branch.from_rating *= derating;
    branch.to_rating *= derating;
    add(std::move(branch));
  }

  Frames frames_;
  Diagnostics& diagnostics_;
  Parts parts_;
  std::set<std::pair<std::string, Index>> open_ends_;  // a branch's name, and the bus
};

}  // namespace

Parts read_pandapower(const std::string& file, const std::string& text, Diagnostics& diagnostics) {
  return Net(file, text, diagnostics).read();
}

}  // namespace flexor::network
