#pragma once

#include <vector>

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

/// The devices named so far. It finds ids that clash.
class Roll {
 public:
  explicit Roll(Reading& reading) : reading_(reading) {}

  Names::Index enter(const io::Record& row, const io::Column& column, Kind kind, Names::Index site);
  /// Claims periods for a run or a stay, or reports the row that has some of them.
  bool occupy(const io::Record& row, const io::Column& column, Names::Index id, Periods window);
  Kind kind_of(Names::Index id) const { return listings_[id].kind; }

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

  Reading& reading_;
  std::vector<Listing> listings_;
  std::vector<Claim> claims_;
};

}  // namespace flexor::portfolio
