#include "learn/wording.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "learn/table/frame.hpp"

namespace flexor::learn {

std::string unused_text(const std::vector<std::string>& names) {
  return fmt::format("Not learnt from, as ids, dates or free text: {}.", listed(names));
}

page::Table table_of(std::string title, std::string first, const std::vector<std::string>& others) {
  page::Table table{std::move(title), {{std::move(first)}}};
  for (const std::string& heading : others) table.headings.push_back({shortened(heading, 40), true});
  return table;
}

}  // namespace flexor::learn
