#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace flexor::page {

/// What summary.json holds: named values, in the order given.
class Summary {
 public:
  using Value = std::variant<bool, std::size_t, double, std::string, std::vector<std::string>, Summary,
                             std::vector<Summary>>;
  struct Field;

  Summary& add(std::string_view name, Value value);
  const std::vector<Field>& fields() const { return fields_; }

 private:
  std::vector<Field> fields_;
};

struct Summary::Field {
  std::string name;
  Value value;
};

std::string to_json(const Summary& summary);

}  // namespace flexor::page
