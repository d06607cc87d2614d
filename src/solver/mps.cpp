#include "solver/mps.hpp"

#include <fmt/core.h>

#include <cmath>
#include <iterator>

namespace flexor::solver {
namespace {

char sense_of(const Limits& row) {
  if (row.low == row.high) return 'E';
  if (std::isfinite(row.low)) return 'G';
  return std::isfinite(row.high) ? 'L' : 'N';
}

void add_columns(std::string& text, const Model& model) {
  const auto out = std::back_inserter(text);
  const Matrix matrix = model.matrix();
  bool among_integers = false;
  const auto mark = [&](bool integer) {
    if (integer != among_integers)
      fmt::format_to(out, " marker 'MARKER' '{}'\n", integer ? "INTORG" : "INTEND");
    among_integers = integer;
  };
  for (std::size_t v = 0; v < model.variables().size(); ++v) {
    mark(model.variables()[v].integer);
    fmt::format_to(out, " x{} cost {}\n", v, model.variables()[v].cost);
    for (int at = matrix.starts[v]; at < matrix.starts[v + 1]; ++at) {
      fmt::format_to(out, " x{} r{} {}\n", v, matrix.rows[at], matrix.factors[at]);
    }
  }
  mark(false);
}

}  // namespace

std::string to_mps(const Model& model) {
  std::string rows, sides, ranges, bounds;
  for (std::size_t r = 0; r < model.rows().size(); ++r) {
    const Limits& row = model.rows()[r];
    const char sense = sense_of(row);
    rows += fmt::format(" {} r{}\n", sense, r);
    if (sense != 'N') sides += fmt::format(" rhs r{} {}\n", r, sense == 'L' ? row.high : row.low);
    if (sense == 'G' && std::isfinite(row.high))
      ranges += fmt::format(" range r{} {}\n", r, row.high - row.low);
  }
  // Both bounds are always given, because readers differ on an integer's default.
  for (std::size_t v = 0; v < model.variables().size(); ++v) {
    const Variable& variable = model.variables()[v];
    bounds += std::isfinite(variable.low) ? fmt::format(" LO bound x{} {}\n", v, variable.low)
                                          : fmt::format(" MI bound x{}\n", v);
    bounds += std::isfinite(variable.high) ? fmt::format(" UP bound x{} {}\n", v, variable.high)
                                           : fmt::format(" PL bound x{}\n", v);
  }
  // COIN-OR's reader needs the word FREE, and others pass over it.
  std::string text = "NAME flexor FREE\nROWS\n N cost\n" + rows + "COLUMNS\n";
  add_columns(text, model);
  return text + "RHS\n" + sides + "RANGES\n" + ranges + "BOUNDS\n" + bounds + "ENDATA\n";
}

}  // namespace flexor::solver
