#pragma once

#include <string>
#include <vector>

#include "grid/cure/cure.hpp"
#include "grid/output/scene.hpp"
#include "page/page.hpp"
#include "plan/output/calls.hpp"

namespace flexor::grid {

/// A cure, with all that its report needs.
struct Outcome {
  const Scene& scene;
  const portfolio::Portfolio& portfolio;
  const Study& before;
  const Cure& cure;
  const plan::Calls& calls;
  Method method = Method::sensitivity;
};

page::Page report_of(const Outcome& outcome);
/// For a terminal.
std::vector<std::string> lines_of(const Outcome& outcome);

}  // namespace flexor::grid
