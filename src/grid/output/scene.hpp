#pragma once

#include <string>

#include "grid/study.hpp"

namespace flexor::grid {

/// What a study is of, and how files and reports name its things.
struct Scene {
  const network::Network& network;
  /// Null where the network is studied alone, in one period that has no time.
  const TimeGrid* times = nullptr;
  Limits limits;

  /// For a file.
  std::string stamp(int period) const;
  /// ` at 2026-04-15 18:00`, for a sentence.
  std::string when(int period) const;
  std::string_view name_of(const Violation& violation) const;
  /// `bus 7`, or a branch's name, cut to fit a page.
  std::string place_of(const Violation& violation) const;
  /// `0.9312 pu at bus 7 at 2026-04-15 18:00`
  std::string describe(const Violation& violation) const;
  bool has_ratings() const;
};

/// `0.9312 pu` or `104.2 %`, with more digits for an amount that would show as none.
std::string amount(Breach breach, double value);

}  // namespace flexor::grid
