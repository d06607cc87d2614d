#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace flexor::network {

/// Text, which no power flow needs, is an empty matrix.
struct Matrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  /// Row by row.
  std::vector<double> cells;
  /// The line of its statement, and of each row that was written out.
  std::size_t line = 0;
  std::vector<std::size_t> row_lines;

  double at(std::size_t row, std::size_t column) const { return cells[row * columns + column]; }
};

using CaseFields = std::map<std::string, Matrix, std::less<>>;

/// Runs a MATPOWER case file, which is a small MATLAB program: tables, and the arithmetic with which some
/// convert their units. Gives its fields, such as `bus`. Throws InputError at any other statement.
CaseFields run_case_program(const std::string& file, std::string_view text);

}  // namespace flexor::network
