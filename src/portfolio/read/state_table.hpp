#pragma once

#include <optional>
#include <vector>

#include "portfolio/read/roll.hpp"

namespace flexor::portfolio {

const io::TableSpec& state_spec();

/// The charges and temperatures in state.csv, each of which a device should take.
class States {
 public:
  explicit States(Reading& reading);

  /// For devices that state.csv lacks: what they have under a schedule when the horizon starts.
  void add_scheduled(const std::filesystem::path& folder);
  std::optional<double> take(Names::Index id);
  void report_untaken(const Roll& roll) const;

 private:
  struct State {
    double value;
    bool thermal;
    std::size_t line;  // 0 for one of a schedule
    bool taken = false;
  };

  Reading& reading_;
  Names state_ids_;
  std::vector<State> states_;
};

}  // namespace flexor::portfolio
