#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/table.hpp"
#include "meter/intake.hpp"
#include "meter/vocabulary.hpp"

namespace flexor::meter {

/// A column that may hold readings.
struct ValueColumn {
  std::size_t place = 0;
  Meaning meaning;
  /// Whether its first rows are all without a value.
  bool blank = false;
  /// In a wide table.
  std::string site;
};

/// Which of the candidates are read, and as what: the channels of one site, or a site each. `may_be_wide` is
/// false where another column names the sites or the channels. Throws InputError where the headers leave
/// doubt.
std::vector<ValueColumn> choose_values(std::vector<ValueColumn> candidates, const io::Table& table,
                                       bool may_be_wide, Intake& intake);

}  // namespace flexor::meter
