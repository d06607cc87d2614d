#include "meter/intake.hpp"

#include "io/words.hpp"

namespace flexor::meter {

void Intake::assume(const std::string& file, std::string text) {
  if (said_.emplace(file, text).second) assumptions.push_back({file, std::move(text)});
}

std::optional<Use> Intake::named_use(std::string_view name) {
  // `A+` and `A-` fold to the same, so signs must agree too.
  const auto sign = [](std::string_view text) { return text.find('+') != std::string_view::npos; };
  for (const NamedColumn& column : options.columns) {
    if (io::folded(column.name) != io::folded(name) || sign(column.name) != sign(name)) continue;
    columns_found.insert(&column);
    return column.use;
  }
  return std::nullopt;
}

}  // namespace flexor::meter
