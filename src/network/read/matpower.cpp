#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "io/words.hpp"
#include "network/read/case_program.hpp"
#include "network/read/read.hpp"

namespace flexor::network {
namespace {

/// Fields that bear on no power flow: costs, labels, and the limits of an optimal one.
constexpr std::string_view harmless =
    "version basemva bus gen branch gencost dclinecost areas reserves if softlims a l u n fparm h cw z0 zl "
    "zu success iterations et f order";

/// A column, with the number and the name that MATPOWER's manual gives it.
struct Field {
  std::size_t number = 0;
  std::string_view name;
};

enum BusType { load_bus = 1, generator_bus, reference_bus, isolated_bus };

class Case {
 public:
  Case(const std::string& file, const std::string& text, Diagnostics& diagnostics)
      : fields_(run_case_program(file, text)),
        diagnostics_(diagnostics),
        parts_{file, "Give one bus the type 3, and a generator that is in service"} {}

  Parts read() && {
    const Matrix& base = table("baseMVA", 1);
    if (base.cells.size() != 1 || !(base.cells[0] > 0 && base.cells[0] < 1e9))
      throw InputError({parts_.file, base.line}, "baseMVA is not a positive number",
                       "Set it, such as to 100");
    base_kva_ = 1000 * base.cells[0];
    refuse_other_elements();
    each_row(table("bus", 10), &Case::read_bus);
    each_row(table("gen", 8), &Case::read_generator);
    each_row(table("branch", 11), &Case::read_branch);
    for (const auto& [bus, vm_pu] : set_points_) {
      const Control control = types_[bus] == reference_bus ? Control::slack : Control::voltage;
      parts_.holds.push_back({bus, control, vm_pu, control == Control::slack ? angles_[bus] : 0});
    }
    for (Index bus = 0; bus < types_.size(); ++bus) {
      if (types_[bus] != reference_bus || set_points_.contains(bus)) continue;
      diagnostics_.error(
          {parts_.file, parts_.buses[bus].line},
          fmt::format("the slack bus {} has no generator in service", in_quotes(parts_.bus_names[bus])),
          "Add one to mpc.gen, since it gives the voltage");
    }
    return std::move(parts_);
  }

 private:
  const Matrix& table(std::string_view name, std::size_t columns) const {
    const auto found = fields_.find(name);
    if (found == fields_.end()) {
      throw InputError({parts_.file}, fmt::format("there is no mpc.{}", name),
                       "A MATPOWER case sets mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch");
    }
    if (found->second.rows > 0 && found->second.columns < columns) {
      throw InputError({parts_.file, found->second.line},
                       fmt::format("mpc.{} has {}", name, counted(found->second.columns, "column")),
                       fmt::format("It needs at least {}", columns));
    }
    return found->second;
  }

  void refuse_other_elements() {
    for (const auto& [name, matrix] : fields_) {
      if (matrix.cells.empty() || io::is_among(lower_case(name.substr(0, name.find('.'))), harmless))
        continue;
      bool in_service = name != "dcline" || matrix.columns < 3;
      for (std::size_t row = 0; row < matrix.rows && !in_service; ++row) in_service = matrix.at(row, 2) != 0;
      if (!in_service) continue;
      diagnostics_.error({parts_.file, matrix.line},
                         fmt::format("mpc.{} is not modelled", shortened(name, 60)),
                         "Remove it, and put what it draws or feeds in as loads on its buses");
    }
  }

  void each_row(const Matrix& matrix, void (Case::*read_row)()) {
    matrix_ = &matrix;
    for (row_ = 0; row_ < matrix.rows; ++row_) (this->*read_row)();
  }

  Place place(Field field) const {
    return {parts_.file, row_ < matrix_->row_lines.size() ? matrix_->row_lines[row_] : matrix_->line,
            std::string(field.name)};
  }

  double number(Field field, double low = -1e15, double high = 1e15) {
    const double value = matrix_->at(row_, field.number - 1);
    if (value >= low && value <= high) return value;
    diagnostics_.error(place(field), fmt::format("{} is not allowed", value),
                       fmt::format("Use a number from {:g} to {:g}", low, high));
    return 1;
  }

  std::optional<Index> bus_in(Field field) {
    const std::string name = fmt::format("{}", number(field));
    const auto bus = parts_.bus_names.find(name);
    if (!bus) diagnostics_.error(place(field), fmt::format("unknown bus {}", name), "Add it to mpc.bus");
    return bus;
  }

  void read_bus() {
    constexpr Field id{1, "BUS_I"};
    const std::string name = fmt::format("{}", number(id));
    if (const Index known = parts_.bus_names.add(name); known < parts_.buses.size()) {
      return diagnostics_.error(place(id),
                                fmt::format("bus {} is also on line {}", name, parts_.buses[known].line),
                                "Keep one row for each bus");
    }
    types_.push_back(static_cast<int>(number({2, "BUS_TYPE"}, load_bus, isolated_bus)));
    angles_.push_back(number({9, "VA"}));
    Parts::Bus bus{number({10, "BASE_KV"}, 0), types_.back() != isolated_bus,
                   1000.0 * Complex(number({3, "PD"}), number({4, "QD"})),
                   1000.0 * Complex(number({5, "GS"}), -number({6, "BS"}))};
    if (const double size = number({8, "VM"}); size > 0)
      bus.stored_voltage = std::polar(size, angles_.back() * degree);
    bus.line = place(id).line;
    parts_.buses.push_back(bus);
  }

  void read_generator() {
    constexpr Field voltage{6, "VG"};
    const auto bus = bus_in({1, "GEN_BUS"});
    if (!bus || number({8, "GEN_STATUS"}) <= 0) return;
    parts_.buses[*bus].load_kva -= 1000.0 * Complex(number({2, "PG"}), number({3, "QG"}));
    if (types_[*bus] != generator_bus && types_[*bus] != reference_bus) return;
    const double vm_pu = number(voltage, 0.1, 10);
    if (set_points_.try_emplace(*bus, vm_pu).first->second != vm_pu) {
      diagnostics_.warn(
          place(voltage),
          fmt::format("the generators of bus {} hold different voltages", parts_.bus_names[*bus]),
          "The last one counts, as in MATPOWER");
    }
    set_points_[*bus] = vm_pu;
  }

  void read_branch() {
    const auto from = bus_in({1, "F_BUS"}), to = bus_in({2, "T_BUS"});
    if (!from || !to || number({11, "BR_STATUS"}) == 0) return;
    const Complex impedance(number({3, "BR_R"}), number({4, "BR_X"}));
    const Complex charging(0, number({5, "BR_B"}));
    const double tap = number({9, "TAP"}, 0), shift = number({10, "SHIFT"});
    const Complex ratio = std::polar(tap == 0 ? 1 : tap, shift * degree);
    if (impedance == 0.0 && charging == 0.0 && ratio == 1.0) return parts_.joins.push_back({*from, *to});
    constexpr Field rate{6, "RATE_A"};
    const double rating = std::isinf(matrix_->at(row_, rate.number - 1)) ? 0 : 1000 * number(rate, 0);
    parts_.branches.push_back(
        {fmt::format("branch {} ({} to {})", row_ + 1, parts_.bus_names[*from], parts_.bus_names[*to]), *from,
         *to, pi_section(impedance / base_kva_, charging * base_kva_, ratio), rating, rating, true,
         tap != 0 || shift != 0});
  }

  CaseFields fields_;
  Diagnostics& diagnostics_;
  Parts parts_;
  double base_kva_ = 1;
  std::vector<int> types_;
  std::vector<double> angles_;
  std::map<Index, double> set_points_;
  const Matrix* matrix_ = nullptr;
  std::size_t row_ = 0;
};

}  // namespace

Parts read_matpower(const std::string& file, const std::string& text, Diagnostics& diagnostics) {
  return Case(file, text, diagnostics).read();
}

}  // namespace flexor::network
