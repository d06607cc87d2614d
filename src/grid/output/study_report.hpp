#pragma once

#include <string>
#include <vector>

#include "grid/output/scene.hpp"
#include "page/page.hpp"

namespace flexor::grid {

/// With `before`, the study is that of a plan, and is shown beside that of none.
page::Page report_of(const Scene& scene, const Study& study, const Study* before = nullptr);

/// Each bus and branch that breaks a limit, the worst first.
page::Table violations_table(std::string title, const Scene& scene, const Study& study);

/// `12 violations in 3 of 96 periods`
std::string violations_text(const Scene& scene, const Study& study);
/// The network's size and its violations, in a sentence.
std::string headline(const Scene& scene, const Study& study);
/// The extremes, for a terminal.
std::vector<std::string> extremes_lines(const Scene& scene, const Study& study);

}  // namespace flexor::grid
