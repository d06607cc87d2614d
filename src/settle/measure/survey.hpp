#pragma once

#include <span>

#include "settle/measure/scene.hpp"

namespace flexor::settle {

/// One member, measured by one method.
struct Survey {
  /// What it gives where there was no event, in kWh. NaN where it gives nothing.
  struct Placebo {
    /// Baseline less metered, and the size of the metered use, over the periods that are asked.
    double error = 0;
    double use = 0;
    /// What would pass for delivery to the buyer, for the member's own, and for a rebound.
    double bought = 0;
    double own = 0;
    double rebound = 0;
  };

  MemberDelivery delivery;
  /// For each day before the event, going back. A plan has no forecast of those: it is tried on the hours
  /// before.
  std::vector<Placebo> placebos;
};

/// One for each method.
std::vector<Survey> survey(const Scene& scene, const Member& member,
                           std::span<const baseline::Method> methods);

}  // namespace flexor::settle
