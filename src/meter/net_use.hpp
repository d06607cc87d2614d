#pragma once

#include <string>
#include <vector>

#include "meter/intake.hpp"

namespace flexor::meter {

/// A tariff or a phase of a role, or the whole of it, on its site's grid.
struct Part {
  Role role = Role::net;
  std::string name;
  Channel channel;
};

/// Gives the site its channels: the parts of each role added up, and net use from the roles. A sum is a gap
/// wherever one of its terms is. Throws InputError where the roles do not settle net use.
void add_up(Site& site, std::vector<Part> parts, const std::string& file, Intake& intake);

}  // namespace flexor::meter
