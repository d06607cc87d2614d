#pragma once

#include <span>
#include <vector>

#include "plan/problem.hpp"

namespace flexor::plan {

/// A price for each row: what it pays for a kW delivered.
using Quote = std::vector<double>;

std::size_t priced_rows(const Quote& quote);
/// Over the rows that have one.
double mean_price(const Quote& quote);

/// A group's answers to one quote, summed. The answers themselves are not kept: asking again gives them.
struct Response {
  int quote = 0;
  /// With the charge for effort.
  double cost = 0;
  /// For each link of the group's footprint.
  std::vector<double> delivered_kw;
  /// Its share in the master's solution.
  double share = 0;
  /// For how many rounds that has been negligible.
  int idle_rounds = 0;
};

/// Units with one footprint, which the master problem sees as one.
struct Group {
  std::uint32_t footprint = 0;
  std::span<const UnitIndex> members;
  std::vector<Response> responses;
};

/// The units in an order that has those of one footprint and family together.
std::vector<UnitIndex> units_by_likeness(const Problem& problem);

/// Cuts units in that order into groups of like units, of at most `size` each.
std::vector<Group> make_groups(const Problem& problem, std::span<const UnitIndex> units, std::size_t size);

Response response_to(const Problem& problem, const Group& group, const Quote& quote);

/// Adds `factor` times what a response delivers to each row.
void add_delivery(const Problem& problem, const Group& group, const Response& response, double factor,
                  std::vector<double>& row_kw);

/// What each row lacks when the groups' responses are mixed by their shares.
std::vector<double> missing_in_mix(const Problem& problem, std::span<const Group> groups);
void add_mix(const Problem& problem, std::span<const Group> groups, double factor,
             std::vector<double>& row_kw);

/// Its cost less what the quote pays for it.
double net_cost(const Problem& problem, const Group& group, const Response& response, const Quote& quote);

}  // namespace flexor::plan
