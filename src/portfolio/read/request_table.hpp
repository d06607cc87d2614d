#pragma once

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

const io::TableSpec& request_spec();

/// An ask whose zone is still a name: the horizon is needed before the sites are read.
struct NamedAsk {
  Ask ask;
  std::string zone;
  Place zone_place;
};

std::vector<NamedAsk> read_request(const Reading& reading, const io::Source& source);

/// From the start of the first local day to the end of the last plus the lookahead, and not before `now`.
/// Where that cannot be planned, the fault is reported at `place`.
std::optional<TimeGrid> horizon_for(std::span<const NamedAsk> asks, const Settings& settings,
                                    std::optional<Instant> now, const ReadOptions& options,
                                    const Place& place, Diagnostics& diagnostics);

}  // namespace flexor::portfolio
