#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace flexor::portfolio {

struct ExampleFile {
  std::string name;
  std::string content;
};
using Example = std::vector<ExampleFile>;

/// The case study of Olivella-Rosell et al. (2018). Its contracts are the paper's; the profiles, prices and
/// request, which the paper only draws, are made up in their shape.
Example four_houses(LocalDay day, std::uint64_t seed);

/// Made-up homes on feeders under substations, with every kind of device and of need.
Example town(std::size_t devices, LocalDay day, std::uint64_t seed);

struct Address {
  std::string zone;
  std::string bus;
};

/// Homes like the town's, one at each address, with no zones.csv and no request. Their series run over whole
/// days and the morning after.
Example homes(const std::vector<Address>& addresses, LocalDay day, int days, std::uint64_t seed);

/// In the shape of the 19 prosumers of Silva (2023): each has a roof, a battery and a load on a relay, on the
/// thesis's three-part tariff. Thermal devices and cars are added.
Example prosumers(std::size_t count, LocalDay day, std::uint64_t seed);
constexpr std::size_t thesis_prosumers = 19;

/// In the shape of the thesis's ten communities, with their five types of consumer and seven of generator.
Example communities(std::size_t consumers, LocalDay day, std::uint64_t seed);
constexpr std::size_t thesis_consumers = 20'310;

/// Made-up homes and shops with one load each that may be cut, and a request for a fifth of it all.
Example membership(std::size_t count, LocalDay day, std::uint64_t seed);

/// Forty made-up homes, with four weeks of readings up to the end of the request's day, and terms to settle
/// on.
Example street(LocalDay day, std::uint64_t seed);

}  // namespace flexor::portfolio
