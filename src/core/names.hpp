#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace flexor {

/// Numbers distinct names in the order in which they come. A million take little more than their letters.
class Names {
 public:
  using Index = std::uint32_t;

  /// The name's number, which is new if the name is.
  Index add(std::string_view name);
  std::optional<Index> find(std::string_view name) const;

  /// Valid until the next `add`.
  std::string_view operator[](std::size_t index) const {
    return std::string_view(letters_).substr(starts_[index], starts_[index + 1] - starts_[index]);
  }
  std::size_t size() const { return starts_.size() - 1; }
  std::vector<std::string_view> all() const;

 private:
  static constexpr Index vacant = UINT32_MAX;
  std::size_t slot_of(std::string_view name) const;

  std::string letters_;
  std::vector<std::size_t> starts_{0};
  std::vector<Index> slots_ = std::vector<Index>(16, vacant);
};

}  // namespace flexor
