#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string_view>

namespace flexor {

/// The value of an enum whose `names` are in its order. Nothing for any other name.
template <class Choice>
std::optional<Choice> choice_named(std::string_view name, std::span<const std::string_view> names) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional(static_cast<Choice>(found - names.begin()));
}

}  // namespace flexor
