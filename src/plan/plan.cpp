#include "plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace flexor::plan {
namespace {

using portfolio::Portfolio;
using portfolio::Requirement;
using portfolio::Verdict;

[[noreturn]] void reject(const std::string& reason) {
  throw std::logic_error(fmt::format("the plan failed its audit, and nothing was written: {}", reason));
}

Verdict judge(const portfolio::Device& device, const TimeGrid& grid, const Answer& answer) {
  for (int earliest = 0; const auto [period, part, kw] : answer.moves) {
    if (period < earliest || part != 0 || period >= grid.size() || !std::isfinite(kw))
      return Verdict::broken("a malformed move", 0);
    earliest = period + 1;
  }
  const Verdict verdict = device.check(grid, answer.moves);
  const bool as_claimed = std::abs(verdict.cost - answer.cost) <= 1e-6 * (1 + std::abs(verdict.cost));
  return verdict.kept() && !as_claimed ? Verdict::broken("another cost than was claimed", 0) : verdict;
}

/// No period is past a limit, unless it is as far past it with no plan.
void check_connections(const Portfolio& portfolio, const std::vector<Answer>& answers) {
  parallel_pieces(portfolio.sites.size(), 1024, [&](std::size_t first, std::size_t last) {
    for (std::size_t n = first; n < last; ++n) {
      const portfolio::Site& site = portfolio.sites[n];
      if (!site.is_limited()) continue;
      const std::vector<double> before = portfolio.net_use(site);
      std::vector<double> after = before;
      for (const std::uint32_t entry : portfolio.entries_at(site)) add_changes(answers[entry].moves, after);
      for (int t = 0; t < portfolio.grid.size(); ++t) {
        if (after[t] <= std::max(before[t], site.import_limit_kw) + 2 * portfolio::tolerance_kw &&
            after[t] >= std::min(before[t], -site.export_limit_kw) - 2 * portfolio::tolerance_kw)
          continue;
        reject(fmt::format("{} at {}: past its connection's limit", in_quotes(portfolio.site_names[n]),
                           to_text(portfolio.grid.local_time(t))));
      }
    }
  });
}

/// By period, for each zone of which something is required.
std::vector<std::vector<double>> changes_by_zone(const Portfolio& portfolio,
                                                 std::span<const Requirement> requirements,
                                                 const std::vector<Answer>& answers) {
  std::vector<std::vector<double>> change_kw(portfolio.zones.parent.size());
  for (const Requirement& requirement : requirements)
    change_kw[requirement.zone].resize(portfolio.grid.size());
  for (std::size_t n = 0; n < answers.size(); ++n) {
    portfolio.zones.each_around(portfolio.sites[portfolio.entries[n].site].zone,
                                [&](portfolio::ZoneIndex zone) {
                                  if (change_kw[zone].empty()) return;
                                  for (const auto [period, part, kw] : answers[n].moves)
                                    change_kw[zone][period] += kw;
                                });
  }
  return change_kw;
}

double shortfall_kw(double required_kw, double delivered_kw) {
  const double missing = required_kw - delivered_kw;
  return missing > forgiven_kw(required_kw) ? missing : 0;
}

}  // namespace

void check_contracts(const Portfolio& portfolio, std::vector<Answer>& answers) {
  parallel_pieces(answers.size(), 1024, [&](std::size_t first, std::size_t last) {
    for (std::size_t n = first; n < last; ++n) {
      const portfolio::Entry& entry = portfolio.entries[n];
      const Verdict verdict = judge(*entry.device, portfolio.grid, answers[n]);
      if (!verdict.kept()) {
        reject(fmt::format("{} at {}: {}", in_quotes(portfolio.device_ids[entry.id]),
                           to_text(portfolio.grid.local_time(verdict.period)), verdict.breach));
      }
      answers[n].cost = verdict.cost;
    }
  });
}

Plan audit(const Portfolio& portfolio, std::span<const Requirement> requirements, Solution solution) {
  Plan plan{.answers = std::move(solution.answers), .method = solution.method, .stopped = solution.stopped};
  check_contracts(portfolio, plan.answers);
  check_connections(portfolio, plan.answers);
  for (const Answer& answer : plan.answers) plan.cost += answer.cost;

  const double hours = portfolio.grid.hours();
  const auto change_kw = changes_by_zone(portfolio, requirements, plan.answers);
  double unforgiven_kwh = 0;
  for (std::size_t row = 0; const Requirement& requirement : requirements) {
    const double delivered = requirement.sign * change_kw[requirement.zone][requirement.period];
    plan.outcomes.push_back(
        {requirement, delivered, shortfall_kw(requirement.kw, delivered), solution.prices[row++] / hours});
    plan.shortfall_kwh += plan.outcomes.back().shortfall_kw * hours;
    unforgiven_kwh += std::max(0.0, requirement.kw - delivered) * hours;
  }
  const double price = portfolio.settings.shortfall_price;
  plan.objective = plan.cost + price * plan.shortfall_kwh;
  const double rounding = 1e-4 * (1 + std::abs(plan.objective)) + 1e-6 * price;
  if (!(solution.lower_bound <= plan.cost + price * unforgiven_kwh + rounding)) {
    reject(fmt::format("its lower bound {} is above its objective {}", solution.lower_bound, plan.objective));
  }
  plan.gap = gap_between(plan.objective, solution.lower_bound);
  plan.lower_bound = plan.gap == 0 ? plan.objective : solution.lower_bound;
  return plan;
}

Plan make_plan(const Portfolio& portfolio, std::span<const portfolio::Ask> asks, const Options& options,
               const Progress& progress) {
  const std::vector<Requirement> requirements = portfolio::requirements(portfolio, asks);
  return audit(portfolio, requirements, solve(make_problem(portfolio, requirements), options, progress));
}

}  // namespace flexor::plan
