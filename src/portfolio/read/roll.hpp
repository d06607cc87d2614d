#pragma once

#include <optional>
#include <vector>

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& state_spec();

/// The devices named so far, and what state.csv says of them. It finds ids that clash.
class Roll {
 public:
  /// Reads state.csv. The sites must have been read.
  explicit Roll(Reading& reading);

  /// A site that sites.csv does not list is added.
  Names::Index find_site(const io::Record& row, const io::Column& column);
  Names::Index enter(const io::Record& row, const io::Column& column, Kind kind, Names::Index site);
  /// Claims periods for a run or a stay, or reports the row that has some of them.
  bool occupy(const io::Record& row, const io::Column& column, Names::Index id, Periods window);

  std::optional<double> take_state(Names::Index id);
  /// Reports the states that no device took.
  void finish() const;

 private:
  struct Listing {
    Kind kind;
    std::uint32_t line;
    Names::Index site;
    std::uint32_t last_claim = no_entry;
  };
  struct Claim {
    Periods window;
    std::uint32_t line;
    std::uint32_t earlier;
  };
  struct State {
    double kwh;
    std::size_t line;
    bool taken = false;
  };

  Reading& reading_;
  std::size_t listed_sites_;
  bool site_matters_;  // sites.csv gives zones, so a slip in a site's name takes a device out of its zone
  std::vector<Listing> listings_;
  std::vector<Claim> claims_;
  Names state_ids_;
  std::vector<State> states_;
};

}  // namespace flexor::portfolio
