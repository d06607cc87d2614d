#pragma once

#include "io/output_folder.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

/// All that is of the event itself. With more than `most_pages` accounts, statements are only in
/// statements.csv.
void write_tables(io::OutputFolder& folder, const Event& event, const Settlement& settlement,
                  const PayTerms& terms, std::size_t most_pages);

/// Who is rated, and from what.
struct Roster {
  /// With the event in it.
  const trust::History& history;
  const Calendar& calendar;
  const trust::RateRules& rules;
  Days half_life;
  const trust::NewcomerRate& newcomer;
  /// Those of the portfolio. Sites of the event and of the history are added.
  Names sites;
  std::uint64_t seed = 1;
};

/// Writes history.csv, rates.csv and responses.csv.
void write_trust(io::OutputFolder& folder, const Settlement& settlement, Roster roster);

}  // namespace flexor::settle
