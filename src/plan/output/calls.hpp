#pragma once

#include <array>
#include <string>
#include <vector>

#include "plan/plan.hpp"

namespace flexor::plan {

/// What a plan asks of a device, or of several.
struct Call {
  double raised_kwh = 0;
  double lowered_kwh = 0;
  double cost = 0;
  std::size_t devices = 0;

  void add(const Call& other);
};

Call call_of(const Answer& answer, double hours);

struct Calls {
  Call total;
  std::array<Call, portfolio::kind_count> by_kind;
  std::vector<Call> by_site;
  /// Those with a device that is called, in the portfolio's order.
  std::vector<std::size_t> sites;
};

/// A device with several runs or stays counts once.
Calls calls_of(const portfolio::Portfolio& portfolio, const Plan& plan);

/// Names the request: planning it again gives the same id.
std::string event_id(const portfolio::Portfolio& portfolio);

}  // namespace flexor::plan
