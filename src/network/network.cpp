#include "network/network.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::network {

bool Network::radial() const {
  return std::all_of(branches.begin(), branches.end(), [&](const Branch& branch) {
    return branch.from == branch.to || nodes[branch.from].parent == branch.to ||
           nodes[branch.to].parent == branch.from;
  });
}

std::string listed(std::span<const std::string> names, std::string_view one, std::string_view several) {
  constexpr std::size_t most = 12;
  std::string text(names.size() == 1 ? one : several);
  for (std::size_t n = 0; n < std::min(most, names.size()); ++n)
    text += (n == 0 ? " " : n + 1 == names.size() ? " and " : ", ") + in_quotes(names[n]);
  if (names.size() > most) text += fmt::format(" and {} more", readable_count(names.size() - most));
  return text;
}

}  // namespace flexor::network
