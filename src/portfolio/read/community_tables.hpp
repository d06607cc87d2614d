#pragma once

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& communities_spec();
const io::TableSpec& suppliers_spec();
/// Those of sites.csv that `read_member` reads.
std::vector<const io::Column*> member_columns();

/// Before the sites.
void read_communities(Reading& reading);
/// From a row of sites.csv.
Member read_member(Reading& reading, const io::Record& row);
/// After the sites.
void read_suppliers(Reading& reading);

}  // namespace flexor::portfolio
