#pragma once

#include <string>

#include "solver/model.hpp"

namespace flexor::solver {

/// The model in free MPS, with variables x0, x1, … and rows r0, r1, …
std::string to_mps(const Model& model);

}  // namespace flexor::solver
