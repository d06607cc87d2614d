#pragma once

// The pandas tables that pandapower's JSON nests, each as a string of JSON.

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace flexor::network {

struct Frame {
  /// Yes and no are 1 and 0.
  using Cell = std::variant<std::monostate, double, std::string>;

  std::vector<std::string> columns;
  std::vector<std::string> index;
  /// Each as wide as `columns`.
  std::vector<std::vector<Cell>> rows;
};

struct Frames {
  /// Those that have rows, apart from results.
  std::map<std::string, Frame, std::less<>> tables;
  std::optional<double> hertz;
  /// What the file asks of pandapower's own power flow: names, and values as JSON.
  std::map<std::string, std::string> options;
};

/// Throws InputError.
Frames read_frames(const std::string& file, std::string_view text);

}  // namespace flexor::network
