#include "plan/prices/split.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "plan/prices/choices.hpp"

namespace flexor::plan {
namespace {

void heaviest_first(Group& group) {
  std::stable_sort(group.responses.begin(), group.responses.end(),
                   [](const Response& a, const Response& b) { return a.share > b.share; });
}

/// Leaves each group the responses that a simplex solution uses, the heaviest first.
void choose(const Problem& problem, std::vector<Group>& groups, std::vector<double> missing_kw,
            const solver::Solver& solver) {
  for (Group& group : groups) {
    heaviest_first(group);
    add_delivery(problem, group, group.responses.front(), -1, missing_kw);
  }
  Choices choices(missing_kw, problem.shortfall_price, groups.size());
  std::vector<Choices::Delivery> deliveries;
  for (std::size_t index = 0; const Group& group : groups) {
    const Response& present = group.responses.front();
    for (const Response& other : std::span(group.responses).subspan(1)) {
      deliveries.clear();
      for (std::size_t n = 0; const Link& link : problem.footprints[group.footprint].links()) {
        const double kw = other.delivered_kw[n] - present.delivered_kw[n];
        if (kw != 0) deliveries.push_back({link.row, kw});
        ++n;
      }
      choices.offer(index, other.cost - present.cost, deliveries);
    }
    ++index;
  }
  choices.solve(solver);  // should it fail, all keep their heaviest, and the later steps mend the rows
  for (std::size_t index = 0; Group & group : groups) {
    const std::vector<double> shares = choices.shares(index++);
    for (std::size_t n = 0; n < shares.size(); ++n) group.responses[n].share = shares[n];
    std::erase_if(group.responses, [](const Response& response) { return response.share == 0; });
    heaviest_first(group);
  }
}

/// Like stores tie, so a mix may divide thousands of groups, which one simplex takes very long over. So they
/// first choose a batch at a time, while the others keep their mix.
void choose_in_batches(const Problem& problem, std::vector<Group>& groups, const solver::Solver& solver) {
  const std::size_t most_alternatives = 1000 + 8 * problem.rows();
  std::size_t left = 0;
  for (const Group& group : groups) left += group.responses.size() - 1;
  if (left <= 2 * most_alternatives) return;

  std::vector<double> missing_kw = missing_in_mix(problem, groups);
  for (auto first = groups.begin(), last = first; first != groups.end(); first = last) {
    for (std::size_t alternatives = 0; last != groups.end() && alternatives < most_alternatives; ++last)
      alternatives += last->responses.size() - 1;
    std::vector<Group> batch(first, last);
    add_mix(problem, batch, 1, missing_kw);
    choose(problem, batch, missing_kw, solver);
    add_mix(problem, batch, -1, missing_kw);
    std::ranges::move(batch, first);
  }
}

/// Each part of a group is asked for the same quotes, so the parts can give the same mix.
std::vector<Group> cut_up(const Problem& problem, const Market& market, const std::vector<Group>& groups,
                          std::size_t size) {
  std::vector<Group> parts;
  for (const Group& group : groups) {
    for (Group& part : make_groups(problem, group.members, std::min(size, (group.members.size() + 1) / 2))) {
      part.responses = group.responses;
      parts.push_back(std::move(part));
    }
  }
  parallel_for(parts.size(), [&](std::size_t n) {
    for (Response& response : parts[n].responses) {
      Response own = response_to(problem, parts[n], market.quotes[response.quote]);
      response.cost = own.cost;
      response.delivered_kw = std::move(own.delivered_kw);
    }
  });
  return parts;
}

std::vector<Answer> answers_of(const Problem& problem, const Market& market,
                               const std::vector<Group>& groups) {
  std::vector<Answer> answers(problem.units.size());
  parallel_for(groups.size(), [&](std::size_t n) {
    std::vector<double> charges;
    problem.footprints[groups[n].footprint].charges(market.quotes[groups[n].responses.front().quote],
                                                    charges);
    Answer answer;
    for (const UnitIndex unit : groups[n].members) {
      respond(problem, unit, charges, problem.effort(), answer);
      answers[unit] = answer;  // a copy takes no more memory than it needs
    }
  });
  return answers;
}

}  // namespace

Split split_groups(const Problem& problem, const Market& market, std::size_t most_undecided,
                   const solver::Solver& solver) {
  std::vector<double> missing_kw = problem.needed_kw;
  std::vector<Group> settled;
  std::vector<Group> open = market.groups;
  choose_in_batches(problem, open, solver);
  while (true) {
    choose(problem, open, missing_kw, solver);
    std::size_t members = 0;
    std::vector<Group> divided;
    for (Group& group : open) {
      const bool whole = group.responses.size() == 1;
      if (whole) add_delivery(problem, group, group.responses.front(), -1, missing_kw);
      if (!whole) members += group.members.size();
      (whole ? settled : divided).push_back(std::move(group));
    }
    open = std::move(divided);
    if (members <= std::max(most_undecided, open.size())) break;
    open = cut_up(problem, market, open, members / (8 * open.size()) + 1);
  }

  std::vector<Undecided> undecided;
  for (Group& group : open) {
    std::vector<int> quotes;
    for (const Response& response : group.responses) quotes.push_back(response.quote);
    for (const UnitIndex unit : group.members) undecided.push_back({unit, quotes});
    settled.push_back(std::move(group));
  }
  return {Draft(problem, answers_of(problem, market, settled)), std::move(undecided)};
}

}  // namespace flexor::plan
