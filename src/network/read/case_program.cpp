#include "network/read/case_program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <sstream>

#include "core/text.hpp"
#include "network/read/case_scanner.hpp"

namespace flexor::network {
namespace {

constexpr int deepest = 40;

/// What MATPOWER's functions of these names give, in their order.
const std::map<std::string_view, const char*> index_functions{
    {"idx_bus",
     "PQ 1 PV 2 REF 3 NONE 4 BUS_I 1 BUS_TYPE 2 PD 3 QD 4 GS 5 BS 6 BUS_AREA 7 VM 8 VA 9 BASE_KV 10 ZONE 11 "
     "VMAX 12 VMIN 13 LAM_P 14 LAM_Q 15 MU_VMAX 16 MU_VMIN 17"},
    {"idx_brch",
     "F_BUS 1 T_BUS 2 BR_R 3 BR_X 4 BR_B 5 RATE_A 6 RATE_B 7 RATE_C 8 TAP 9 SHIFT 10 BR_STATUS 11 PF 14 "
     "QF 15 PT 16 QT 17 MU_SF 18 MU_ST 19 ANGMIN 12 ANGMAX 13 MU_ANGMIN 20 MU_ANGMAX 21"},
    {"idx_gen",
     "GEN_BUS 1 PG 2 QG 3 QMAX 4 QMIN 5 VG 6 MBASE 7 GEN_STATUS 8 PMAX 9 PMIN 10 MU_PMAX 22 MU_PMIN 23 "
     "MU_QMAX 24 MU_QMIN 25 PC1 11 PC2 12 QC1MIN 13 QC1MAX 14 QC2MIN 15 QC2MAX 16 RAMP_AGC 17 RAMP_10 18 "
     "RAMP_30 19 RAMP_Q 20 APF 21"}};

const std::map<std::string_view, double (*)(double)> functions{
    {"sqrt", std::sqrt}, {"sin", std::sin},   {"cos", std::cos},   {"tan", std::tan},
    {"asin", std::asin}, {"acos", std::acos}, {"atan", std::atan}, {"abs", std::fabs}};

const std::map<std::string_view, double> constants{{"pi", std::numbers::pi},
                                                   {"Inf", std::numeric_limits<double>::infinity()},
                                                   {"inf", std::numeric_limits<double>::infinity()},
                                                   {"NaN", std::numeric_limits<double>::quiet_NaN()},
                                                   {"nan", std::numeric_limits<double>::quiet_NaN()}};

Matrix scalar(double value) { return {1, 1, {value}}; }
bool is_scalar(const Matrix& matrix) { return matrix.cells.size() == 1; }

struct Selection {
  std::vector<std::size_t> rows, columns;
};

class Program {
 public:
  Program(const std::string& file, std::string_view text)
      : in_(file, text), cells_left_(1'000'000 + 20 * text.size()) {}

  CaseFields run() && {
    for (bool first = true;; first = false) {
      while (ends_statement()) continue;
      if (in_.peek() == '\0' || !statement(first)) break;
      if (in_.peek() != '\0' && !ends_statement()) in_.refuse("the statement goes on where it should end");
    }
    CaseFields fields;
    for (auto& [name, value] : variables_) {
      if (name.starts_with(prefix_)) fields[name.substr(prefix_.size())] = std::move(value);
    }
    // In the first version of the format each table is a variable of its own, among any others.
    if (prefix_.empty()) {
      std::erase_if(fields, [&](const auto& field) {
        return std::count(results_.begin(), results_.end(), field.first) == 0;
      });
    }
    return fields;
  }

 private:
  bool ends_statement() { return in_.take(";") || in_.take(",") || in_.take("\n"); }

  /// False at the program's end.
  bool statement(bool first) {
    const std::size_t line = in_.line();
    if (in_.take("[")) {
      const std::vector<std::string> names = name_list();
      in_.expect("=");
      const auto function = index_functions.find(in_.name());
      if (function == index_functions.end()) in_.refuse("it calls an unknown function");
      name_columns(function->second, &names);
      return true;
    }
    const std::string name = in_.name();
    if (name == "return") return false;
    if (name == "end" || name == "endfunction") return true;
    if (name == "function" && first) {
      heading();
    } else if (name == "define_constants") {
      for (const auto& function : index_functions) name_columns(function.second, nullptr);
    } else if (variables_.contains(name) && in_.peek() == '(') {
      assign_to_part(variables_[name]);
    } else if (!name.empty() && name + "." != prefix_ && in_.take("=")) {
      Matrix value = sum(false);
      value.line = line;
      variables_[name] = std::move(value);
    } else {
      in_.refuse("it does not give a table or a number its value");
    }
    return true;
  }

  void heading() {
    results_ = in_.take("[") ? name_list() : std::vector{in_.name()};
    prefix_ = results_.size() == 1 ? results_.front() + "." : "";
    in_.expect("=");
    in_.name();
    if (in_.take("(")) in_.expect(")");
  }

  std::vector<std::string> name_list() {
    std::vector<std::string> names;
    while (!in_.take("]")) {
      names.push_back(in_.take("~") ? "~" : in_.name());
      if (names.back().empty()) in_.refuse("a name was expected");
      in_.take(",");
    }
    return names;
  }

  /// Under their usual names, unless others are given.
  void name_columns(const char* outputs, const std::vector<std::string>* names) {
    std::istringstream list(outputs);
    std::string usual;
    int value = 0;
    for (std::size_t n = 0; list >> usual >> value && (names == nullptr || n < names->size()); ++n)
      variables_[names == nullptr ? usual : (*names)[n]] = scalar(value);
  }

  void spend(std::size_t cells) {
    if (cells > cells_left_) in_.refuse("it makes far more numbers than the file holds");
    cells_left_ -= cells;
  }

  std::vector<std::size_t> positions(std::size_t size) {
    const auto position = [&](double value) {
      if (!(value >= 1 && value <= static_cast<double>(size)) || value != std::floor(value))
        in_.refuse("it names a row or a column that the table does not have");
      return static_cast<std::size_t>(value) - 1;
    };
    std::vector<std::size_t> result;
    if (in_.take(":")) {
      result.resize(size);
      std::iota(result.begin(), result.end(), 0);
    } else {
      for (const double value : sum(false).cells) result.push_back(position(value));
      if (result.size() == 1 && in_.take(":")) {
        const Matrix last = sum(false);
        const std::size_t end = position(is_scalar(last) ? last.cells[0] : 0);
        if (end < result[0]) result.clear();
        while (!result.empty() && result.back() < end) result.push_back(result.back() + 1);
      }
    }
    spend(result.size());
    return result;
  }

  Selection selection(const Matrix& table) {
    in_.expect("(");
    Selection chosen{positions(table.rows)};
    in_.expect(",");
    chosen.columns = positions(table.columns);
    in_.expect(")");
    spend(chosen.rows.size() * chosen.columns.size());
    return chosen;
  }

  void assign_to_part(Matrix& table) {
    const Selection chosen = selection(table);
    in_.expect("=");
    const Matrix value = sum(false);
    if (!is_scalar(value) && (value.rows != chosen.rows.size() || value.columns != chosen.columns.size()))
      in_.refuse("its two sides differ in size");
    for (std::size_t n = 0; const std::size_t row : chosen.rows) {
      for (const std::size_t column : chosen.columns)
        table.cells[row * table.columns + column] = value.cells[is_scalar(value) ? 0 : n++];
    }
  }

  template <class Operation>
  Matrix each_pair(const Matrix& left, const Matrix& right, Operation operation) {
    if (!is_scalar(left) && !is_scalar(right) && (left.rows != right.rows || left.columns != right.columns))
      in_.refuse("its tables differ in size");
    Matrix result = is_scalar(left) ? right : left;
    spend(result.cells.size());
    for (std::size_t n = 0; n < result.cells.size(); ++n)
      result.cells[n] = operation(left.cells[is_scalar(left) ? 0 : n], right.cells[is_scalar(right) ? 0 : n]);
    return result;
  }

  void refuse_algebra_unless(bool cell_by_cell) const {
    if (!cell_by_cell) in_.refuse("it uses matrix algebra");
  }

  /// Between brackets, `1 -2` is two numbers and `1 - 2` is one.
  Matrix sum(bool in_table) {
    if (++depth_ > deepest) in_.refuse("it is nested too deeply");
    Matrix value = product(in_table);
    while ((in_.peek() == '+' || in_.peek() == '-') &&
           !(in_table && in_.blank_before() && !in_.blank_after()))
      value = each_pair(value, product(in_table), std::plus());  // the sign goes with what follows
    --depth_;
    return value;
  }

  Matrix product(bool in_table) {
    Matrix value = signed_value(in_table, true);
    while (true) {
      const bool dotted = in_.peek() == '.';
      const bool times = in_.take("*") || in_.take(".*");
      if (!times && !in_.take("/") && !in_.take("./")) return value;
      const Matrix right = signed_value(in_table, true);
      refuse_algebra_unless(dotted || is_scalar(right) || (times && is_scalar(value)));
      value = each_pair(value, right, [&](double a, double b) { return times ? a * b : a / b; });
    }
  }

  /// A power binds more tightly than a sign, and from the left.
  Matrix signed_value(bool in_table, bool with_powers) {
    bool negative = false;
    for (bool minus = false; (minus = in_.take("-")) || in_.take("+");) negative = negative != minus;
    Matrix value = operand(in_table);
    while (with_powers) {
      const bool dotted = in_.take(".^");
      if (!dotted && !in_.take("^")) break;
      const Matrix exponent = signed_value(in_table, false);
      refuse_algebra_unless(dotted || (is_scalar(value) && is_scalar(exponent)));
      value = each_pair(value, exponent, [](double a, double b) { return std::pow(a, b); });
    }
    for (double& cell : value.cells) cell = negative ? -cell : cell;
    return value;
  }

  Matrix in_brackets() {
    in_.expect("(");
    Matrix value = sum(false);
    in_.expect(")");
    return value;
  }

  Matrix operand(bool in_table) {
    if (const auto number = in_.number()) return scalar(*number);
    if (in_.peek() == '(') return in_brackets();
    if (in_.take("[")) return table();
    if (!in_table && in_.skip_text()) return {};
    const std::string name = in_.name();
    if (const auto known = variables_.find(name); known != variables_.end()) {
      const Matrix& whole = known->second;
      if (in_.peek() != '(' || (in_table && in_.blank_before())) return spend(whole.cells.size()), whole;
      const Selection chosen = selection(whole);
      Matrix part{chosen.rows.size(), chosen.columns.size()};
      for (const std::size_t row : chosen.rows) {
        for (const std::size_t column : chosen.columns) part.cells.push_back(whole.at(row, column));
      }
      return part;
    }
    if (constants.contains(name)) return scalar(constants.at(name));
    if (!functions.contains(name))
      in_.refuse(name.empty() ? "a number was expected" : fmt::format("{} is not known", in_quotes(name)));
    Matrix value = in_brackets();
    for (double& cell : value.cells) cell = functions.at(name)(cell);
    return value;
  }

  Matrix table() {
    Matrix result;
    while (true) {
      while (in_.take(";") || in_.take("\n")) continue;
      if (in_.take("]")) return result;
      result.row_lines.push_back(in_.line());
      const std::size_t before = result.cells.size();
      while (in_.peek() != ';' && in_.peek() != '\n' && in_.peek() != ']') {
        const Matrix value = sum(true);
        if (!is_scalar(value)) in_.refuse("a table stands inside a table");
        result.cells.push_back(value.cells[0]);
        in_.take(",");
      }
      const std::size_t width = result.cells.size() - before;
      if (result.rows++ > 0 && width != result.columns)
        in_.refuse(
            fmt::format("it has {}, and the rows above have {}", counted(width, "number"), result.columns));
      result.columns = width;
    }
  }

  CaseScanner in_;
  CaseFields variables_;
  std::vector<std::string> results_;
  std::string prefix_ = "mpc.";
  std::size_t cells_left_;
  int depth_ = 0;
};

}  // namespace

CaseFields run_case_program(const std::string& file, std::string_view text) {
  return Program(file, text).run();
}

}  // namespace flexor::network
