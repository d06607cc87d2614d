#pragma once

#include <span>

#include "trust/response.hpp"

namespace flexor::trust {

/// `contexts` has one for each result.
ResponseModel fit_responses(const History& history, const ResultsBySite& by_site,
                            std::span<const Context> contexts, Days half_life);

}  // namespace flexor::trust
