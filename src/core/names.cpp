#include "core/names.hpp"

#include <functional>

namespace flexor {

std::size_t Names::slot_of(std::string_view name) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = std::hash<std::string_view>{}(name)&mask;
  while (slots_[slot] != vacant && (*this)[slots_[slot]] != name) slot = (slot + 1) & mask;
  return slot;
}

Names::Index Names::add(std::string_view name) {
  Index& slot = slots_[slot_of(name)];
  if (slot != vacant) return slot;
  const auto index = static_cast<Index>(size());
  slot = index;
  letters_ += name;
  starts_.push_back(letters_.size());
  if (2 * size() > slots_.size()) {
    slots_.assign(4 * slots_.size(), vacant);
    for (Index known = 0; known < size(); ++known) slots_[slot_of((*this)[known])] = known;
  }
  return index;
}

std::optional<Names::Index> Names::find(std::string_view name) const {
  const Index index = slots_[slot_of(name)];
  if (index == vacant) return std::nullopt;
  return index;
}

std::vector<std::string_view> Names::all() const {
  std::vector<std::string_view> result;
  for (std::size_t index = 0; index < size(); ++index) result.push_back((*this)[index]);
  return result;
}

}  // namespace flexor
