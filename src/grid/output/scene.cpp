#include "grid/output/scene.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/output/wording.hpp"

namespace flexor::grid {

std::string Scene::stamp(int period) const {
  return times != nullptr ? times->zone().format(times->start_of(period)) : "";
}

std::string Scene::when(int period) const {
  return times != nullptr ? " at " + to_text(times->local_time(period)) : "";
}

std::string_view Scene::name_of(const Violation& violation) const {
  return violation.breach == Breach::overload ? network.branches[violation.element].name
                                              : network.bus_names[violation.element];
}

std::string Scene::place_of(const Violation& violation) const {
  return (violation.breach == Breach::overload ? "" : "bus ") + plan::short_name(name_of(violation));
}

std::string Scene::describe(const Violation& violation) const {
  return fmt::format("{} {} {}{}", amount(violation.breach, violation.value),
                     violation.breach == Breach::overload ? "in" : "at", place_of(violation),
                     when(violation.period));
}

bool Scene::has_ratings() const {
  return std::any_of(network.branches.begin(), network.branches.end(),
                     [](const network::Branch& branch) { return branch.from_rating > 0; });
}

std::string amount(Breach breach, double value) {
  const bool loading = breach == Breach::overload;
  const int decimals = (loading ? 1 : 4) + (value > 0 && value < (loading ? 0.1 : 0.0001) ? 3 : 0);
  return fmt::format("{:.{}f} {}", value, decimals, loading ? "%" : "pu");
}

}  // namespace flexor::grid
