#pragma once

#include <cstddef>
#include <map>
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

/// The plain values at the top of a summary.json, each as text. None where it is no JSON object.
std::map<std::string, std::string> plain_fields(std::string_view json);

}  // namespace flexor::page
