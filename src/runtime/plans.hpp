#pragma once

#include <string>
#include <vector>

#include "runtime/events.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {

/// Queues a plan for an event, and gives its id. `options` are flags of `flexor plan`, such as
/// {"confidence": 0.95}, and "approve": true approves it once it is made. Once the event has begun, it
/// resumes the approved plan by the readings so far.
Id order_plan(const Act& act, Id event, const Json& options);
/// The job "plan".
void make_plan(Work& work);
/// Issues its signals. Throws Refusal for a plan that something has overtaken.
void approve(const Act& act, Id plan);

/// The folder of a plan or a settlement, which is a row of that table. Nothing until it is made.
std::optional<Id> folder_of(Connection& db, std::string_view table, Id id);

/// For other jobs that plan. Writes what `flexor plan` and `flexor offer` need to know of a portfolio, and
/// gives their arguments: PORTFOLIO and --choices. Those who opted out of `event`, or work for another from
/// `from` to `until`, are left out.
std::vector<std::string> lay_out_portfolio(Connection& db, const Version& version, std::optional<Id> event,
                                           Instant from, Instant until, const Scratch& scratch);
/// Writes the portfolio's history.csv, if it has one yet, and gives the flags for it and for the weather.
std::vector<std::string> lay_out_history(Connection& db, const Version& version, const Scratch& scratch);
/// Members' limits on calls count over a month at most.
constexpr Days longest_limit{31};
/// The same for the calls that the history lacks, of other events within `reach` of `start`.
std::vector<std::string> lay_out_earlier(Connection& db, const Version& version, std::optional<Id> event,
                                         Instant start, Days reach, const Scratch& scratch);

/// {"min_rate": 3, "cars_last": true} as `--min-rate=3 --cars-last`.
std::vector<std::string> flags_of(const Json& options);

}  // namespace flexor::runtime
