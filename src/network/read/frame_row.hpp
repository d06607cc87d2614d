#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"
#include "network/read/frames.hpp"

namespace flexor::network {

/// One element of a pandapower network. A cell that cannot be used is reported, and gives a harmless value.
struct FrameRow {
  const std::string& file;
  std::string_view table;
  const Frame& frame;
  std::size_t row;
  Diagnostics& diagnostics;

  const std::string& id() const { return frame.index[row]; }
  /// Such as `line 7`.
  std::string name() const;
  bool has_column(std::string_view column) const;

  /// Without a fallback the cell must be filled.
  double number(std::string_view column, std::optional<double> fallback = {}) const;
  double positive(std::string_view column, std::optional<double> fallback = {}) const;
  bool has(std::string_view column) const;
  bool yes(std::string_view column, bool fallback) const { return number(column, fallback ? 1 : 0) != 0; }
  /// Empty where the cell is no text.
  std::string_view text(std::string_view column) const;

  void error(std::string_view column, std::string_view message, std::string remedy) const;

 private:
  const Frame::Cell& cell(std::string_view column) const;
};

}  // namespace flexor::network
