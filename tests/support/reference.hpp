#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "io/columns.hpp"

namespace flexor::test {

/// A table's section of the manual.
inline std::string reference_of(const io::TableSpec& spec, std::string_view ending = "csv") {
  std::string text = fmt::format("\n## {}.{}\n\n{}\n\n| Name | Default | Meaning |\n| --- | --- | --- |\n",
                                 spec.name, ending, spec.help);
  for (const io::Column* column : spec.columns)
    text += fmt::format("| `{}` | {} | {} |\n", column->name,
                        column->required ? "required" : column->fallback, column->help);
  return text;
}

/// Where the page under docs/ differs, the right one is written beside the test.
inline void expect_page(const std::string& name, const std::string& expected) {
  std::ostringstream page;
  page << std::ifstream(FLEXOR_SOURCE_DIR "/docs/" + name).rdbuf();
  if (page.str() != expected) std::ofstream(name) << expected;
  EXPECT_TRUE(page.str() == expected) << "Copy " << std::filesystem::absolute(name) << " to docs/";
}

}  // namespace flexor::test
