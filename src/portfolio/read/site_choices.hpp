#pragma once

#include <map>
#include <vector>

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& choices_spec();

/// What members have chosen for their sites, on top of their contracts.
class SiteChoices {
 public:
  struct Choice {
    Availability hours;
    double price_factor = 1;
  };

  SiteChoices(Reading& reading, const ReadOptions& options);

  Choice of(std::string_view site) const;
  /// The periods that are in both.
  Availability within(Availability own, Availability chosen);
  /// Whether the hours go into the contracts.
  bool binds_hours() const { return !options_.defer_hours; }
  /// Once all sites are known.
  void finish() const;

 private:
  Reading& reading_;
  const ReadOptions& options_;
  Names sites_;
  std::vector<Choice> choices_;
  std::vector<Place> places_;
  std::map<std::pair<const int*, const int*>, Availability> overlaps_;
};

}  // namespace flexor::portfolio
