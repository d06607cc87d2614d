#pragma once

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& zones_spec();
const io::TableSpec& sites_spec();

void read_zones(Reading& reading);
void read_sites(Reading& reading);

/// The zone of a name, or an error at `place` that suggests one.
std::optional<ZoneIndex> find_zone(const Zones& zones, std::string_view name, const Place& place,
                                   Diagnostics& diagnostics);

}  // namespace flexor::portfolio
