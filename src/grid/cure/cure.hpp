#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "grid/cure/rows.hpp"
#include "plan/plan.hpp"
#include "trust/history.hpp"

namespace flexor::grid {

enum class Method { sensitivity, random, rate };
constexpr std::array<std::string_view, 3> method_names{"sensitivity", "random", "rate"};

struct CureOptions {
  Method method = Method::sensitivity;
  plan::Options planner;
  std::uint64_t seed = 1;
  /// For the rates. Without it all members are new, and only nearness counts.
  const trust::History* history = nullptr;
};

struct Cure {
  /// What an operator would send, by the portfolio's zones. Empty where nobody can or need help.
  std::vector<portfolio::Ask> asks;
  /// Audited against those. It has no lower bound, since they only sum the network's limits up.
  plan::Plan plan;
  /// The full power flow with that plan.
  Study after;
  /// How many plans the power flow has checked.
  std::size_t rounds = 0;
  /// How near to the cheapest it was proven on the linearised limits. Only for a searched plan that holds.
  std::optional<double> gap;
};

/// The plan that leaves the least of the violations, and of those the cheapest that was found.
Cure make_cure(const Setting& setting, const CureOptions& options, const Progress& progress = {});

}  // namespace flexor::grid
