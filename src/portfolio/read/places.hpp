#pragma once

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& zones_spec();
const io::TableSpec& sites_spec();
const io::Column& limit_column(bool import);

void read_zones(Reading& reading);
void read_sites(Reading& reading);

/// A device's site. One that sites.csv does not list is added, unless it looks like a slip of one that it
/// does.
Names::Index find_site(Reading& reading, const io::Record& row, const io::Column& column);

/// The zone of a name, or an error at `place` that suggests one.
std::optional<ZoneIndex> find_zone(const Zones& zones, std::string_view name, const Place& place,
                                   Diagnostics& diagnostics);

}  // namespace flexor::portfolio
