#include "reliable/reliable.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <set>

#include "plan/output/calls.hpp"
#include "reliable/margins.hpp"
#include "reliable/steered.hpp"

namespace flexor::reliable {
namespace {

using namespace portfolio;

Belief belief_of(const Portfolio& portfolio, const Knowledge& knowledge, const Course* course) {
  const trust::Responses responses(knowledge.history, knowledge.calendar, knowledge.rules.half_life);
  Belief belief = belief_in(portfolio, responses, knowledge.context());
  if (course != nullptr) update(belief, *course);
  return belief;
}

/// Without a confidence a plan trusts every site, but for what the meters have shown.
std::vector<Share> shares_seen(const Course* course) {
  std::vector<Share> shares;
  for (const Course::Site& site :
       course != nullptr ? std::span(course->sites) : std::span<const Course::Site>())
    shares.push_back({site.is_seen() ? std::min(1.0, site.share()) : 1});
  return shares;
}

/// By device id.
std::vector<bool> out_of_service(const Portfolio& portfolio, const Strategy& strategy) {
  std::vector<bool> out(portfolio.device_ids.size());
  for (const std::string& name : strategy.without) {
    if (const auto id = portfolio.device_ids.find(name)) out[*id] = true;
  }
  return out;
}

/// The problem of the rows that are still to come, with the units as their standings have them.
class Setting {
 public:
  Setting(const Portfolio& portfolio, std::span<const Requirement> open, const Course* course,
          const std::vector<bool>& out)
      : portfolio_(portfolio), written_(plan::make_problem(portfolio, open)), pinned_(written_) {
    for (const plan::Footprint& footprint : written_.footprints) {
      std::vector<int>& periods = bought_.emplace_back();
      for (const plan::Link& link : footprint.links()) {
        if (written_.needed_kw[link.row] > 0) periods.push_back(link.period);
      }
    }
    pinned_.footprints.emplace_back(std::vector<plan::Link>(), portfolio.grid.size());
    if (course != nullptr) pin(*course, out);
  }

  const plan::Problem& written() const { return written_; }

  /// Those of the tier itself get a further surcharge, so that they only make up for the lower ones. It is
  /// valid until the next call.
  plan::Problem up_to(int tier, double last_surcharge, std::span<const Standing> standings) {
    plan::Problem problem = pinned_;
    repriced_.clear();
    for (std::size_t n = 0; n < standings.size(); ++n) {
      plan::Unit& unit = problem.units[n];
      const auto [own_tier, factor, own_surcharge] = standings[n];
      const double surcharge = own_surcharge + (own_tier == tier ? last_surcharge : 0);
      if (own_tier > tier && !unit.device->check(portfolio_.grid, {}).kept()) {
        // A battery that must end fuller cannot be left alone, but is kept from serving the request.
        unit.device = &devices_.emplace_back(*unit.device, duty_of(n), 0, bought_[unit.footprint]);
      } else if (own_tier > tier) {
        unit.device = &idle();
        if (unit.connection == nullptr)
          unit.footprint = static_cast<std::uint32_t>(problem.footprints.size() - 1);
      } else if (factor != 1 || surcharge != 0) {
        unit.device = &repriced_.emplace_back(*unit.device, factor, surcharge);
      }
    }
    return problem;
  }

 private:
  const Moves& duty_of(std::size_t entry) {
    const plan::Unit& unit = written_.units[entry];
    if (unit.connection != nullptr) {
      const std::vector<std::uint32_t> entries =
          portfolio_.entries_at(portfolio_.sites[portfolio_.entries[entry].site]);
      return unit.connection->known[std::ranges::find(entries, entry) - entries.begin()];
    }
    unit.device->respond(portfolio_.grid, {std::vector<double>(portfolio_.grid.size()), written_.effort()},
                         duties_.emplace_back());
    return duties_.back();
  }

  /// The periods to come that a site's member has closed.
  std::vector<int> closed_at(const Course& course, Names::Index site) const {
    std::vector<int> closed;
    const auto hours = course.chosen_hours.find(site);
    for (int t = course.now; hours != course.chosen_hours.end() && t < portfolio_.grid.size(); ++t) {
      if (!hours->second[t]) closed.push_back(t);
    }
    return closed;
  }

  /// The plan that moves least after its past, and in closed periods only to make that past good, as by
  /// charging again. `others` are the plans of its site's other devices.
  Moves way_out(const plan::Unit& unit, const Moves& earlier, int now, std::span<const int> closed,
                std::span<const Moves> others) const {
    const TimeGrid& grid = portfolio_.grid;
    Connection left = unit.connection != nullptr ? *unit.connection : Connection();
    for (const Moves& moves : unit.connection != nullptr ? others : std::span<const Moves>()) {
      for (const Move& move : moves) {
        left.least_kw[move.period] -= move.change_kw;
        left.most_kw[move.period] -= move.change_kw;
      }
    }
    constexpr double effort = 1e4;  // outweighs any contract's price
    std::vector<double> per_kw(grid.size());
    for (const plan::Link& link : written_.footprints[unit.footprint].links()) {
      // Of equal ways, one that does not harm the request.
      if (written_.needed_kw[link.row] > 0) per_kw[link.period] = -link.factor * effort / 10;
    }
    const Prices prices{per_kw, effort, left.room()};
    const auto is_closed = [&](const Move& move) { return std::ranges::binary_search(closed, move.period); };
    Moves moves;
    Pinned(*unit.device, earlier, now, closed).respond(grid, prices, moves);
    if (std::ranges::any_of(moves, is_closed))
      Pinned(*unit.device, earlier, now).respond(grid, prices, moves);
    return moves;
  }

  void pin(const Course& course, const std::vector<bool>& out) {
    std::vector<int> to_come(portfolio_.grid.size() - course.now);
    std::iota(to_come.begin(), to_come.end(), course.now);
    for (Names::Index index = 0; index < portfolio_.sites.size(); ++index) {
      const Site& site = portfolio_.sites[index];
      const std::vector<int> closed_by_member = closed_at(course, index);
      const std::vector<std::uint32_t> entries = portfolio_.entries_at(site);
      Connection* connection =
          site.connection != nullptr ? &connections_.emplace_back(*site.connection) : nullptr;
      std::vector<Moves> plans;
      plans.reserve(entries.size());
      for (const std::uint32_t entry : entries) plans.push_back(course.earlier[entry]);
      for (std::size_t n = 0; const std::uint32_t entry : entries) {
        plan::Unit& unit = pinned_.units[entry];
        const Moves* earlier = &course.earlier[entry];
        const bool is_out = out[portfolio_.entries[entry].id];
        const std::vector<int>& closed = is_out ? to_come : closed_by_member;
        std::span<const int> quiet;
        if (course.sites[index].has_dropped_out()) quiet = bought_[unit.footprint];
        if (!closed.empty()) {
          plans[n].clear();
          earlier = &duties_.emplace_back(way_out(unit, *earlier, course.now, closed, plans));
          plans[n] = *earlier;
          std::vector<int>& both = quiet_.emplace_back(closed);
          both.insert(both.end(), quiet.begin(), quiet.end());
          quiet = both;
        }
        unit.device = &devices_.emplace_back(*unit.device, *earlier, course.now, quiet);
        unit.connection = connection;
        // What its contract still forces on paper will not happen, so nothing is to count on it.
        if (is_out && connection == nullptr)
          unit.footprint = static_cast<std::uint32_t>(pinned_.footprints.size() - 1);
        ++n;
      }
      if (connection != nullptr) connection->admit(std::move(plans));
    }
  }

  const Portfolio& portfolio_;
  plan::Problem written_;
  plan::Problem pinned_;
  std::vector<std::vector<int>> bought_;  // periods, by footprint
  std::deque<Connection> connections_;
  std::deque<Moves> duties_;
  std::deque<std::vector<int>> quiet_;
  std::deque<Pinned> devices_;
  std::deque<Repriced> repriced_;
};

class Planner {
 public:
  Planner(const Portfolio& portfolio, const Strategy& strategy, const Knowledge& knowledge,
          const Course* course)
      : portfolio_(portfolio),
        strategy_(strategy),
        course_(course),
        all_(requirements(portfolio, portfolio.asks)),
        out_(out_of_service(portfolio, strategy)),
        setting_(portfolio, find_open_rows(), course, out_),
        standings_(portfolio.entries.size()) {
    result_.records = records_of(portfolio, knowledge);
    if (strategy.confidence || strategy.with_odds) result_.belief = belief_of(portfolio, knowledge, course);
    if (strategy.selection != Selection::all || strategy.cars_last) rank(knowledge);
    for (std::size_t site = 0; site < portfolio.sites.size(); ++site) {
      const bool called = course != nullptr && course->sites[site].called;
      if (called || !is_spent(portfolio.sites[site], result_.records.sites[site])) continue;
      ++result_.resting;
      for (const std::uint32_t entry : portfolio.entries_at(portfolio.sites[site]))
        standings_[entry].tier = Standing::never;
    }
    for (std::size_t n = 0; n < standings_.size(); ++n) {
      if (out_[portfolio.entries[n].id]) standings_[n].tier = Standing::never;
      if (course != nullptr && !course->earlier[n].empty()) standings_[n].tier = 0;
    }
  }

  Result run(const plan::Options& options, const Progress& progress) && {
    const bool rotates = strategy_.rotation > 0 && result_.records.recent_events > 0;
    plan_in_tiers(options, progress.share(rotates ? 0.5 : 1));
    if (rotates) rotate(options, progress);
    if (strategy_.with_odds) {
      result_.odds =
          Sampler(portfolio_, setting_.written(), result_.belief, strategy_.confidence.value_or(0.95))
              .odds_of(result_.plan.answers);
    }
    return std::move(result_);
  }

 private:
  /// Plans again, with those who were called lately counting as dearer.
  void rotate(const plan::Options& options, const Progress& progress) {
    const plan::Call unrotated = calls_of(portfolio_, result_.plan).total;
    const double certainty_cost = result_.certainty_cost;
    const double mean_price =
        std::max(1e-3, unrotated.cost / std::max(1e-9, unrotated.lowered_kwh + unrotated.raised_kwh));
    for (std::size_t n = 0; n < standings_.size(); ++n) {
      const int calls = result_.records.sites[portfolio_.entries[n].site].recent;
      standings_[n].surcharge += strategy_.rotation * mean_price * calls / result_.records.recent_events;
    }
    plan_in_tiers(options, progress);
    result_.rotation_cost = result_.plan.cost - unrotated.cost;
    result_.certainty_cost = certainty_cost;
  }

  std::vector<Requirement> find_open_rows() {
    std::vector<Requirement> open;
    for (std::size_t row = 0; row < all_.size(); ++row) {
      if (course_ != nullptr && all_[row].period < course_->now) continue;
      open.push_back(all_[row]);
      result_.open_rows.push_back(row);
    }
    return open;
  }

  void rank(const Knowledge& knowledge) {
    const settle::Event event = event_of(portfolio_, all_);
    const std::vector<double> rates = rates_for(portfolio_, event, knowledge);
    if (strategy_.selection != Selection::all)
      select(portfolio_, event, strategy_, rates, result_.records, standings_);
    // The thesis reschedules with all remaining members.
    for (Standing& standing : standings_) standing.tier = course_ != nullptr ? 0 : standing.tier;
    if (strategy_.cars_last) result_.cars = put_cars_last(portfolio_, event, rates, standings_);
  }

  /// At the contracts' own prices.
  double price(std::vector<plan::Answer>& answers) const {
    double sum = 0;
    for (std::size_t n = 0; plan::Answer & answer : answers) {
      const Device& device = *portfolio_.entries[n++].device;
      if (!answer.moves.empty()) answer.cost = device.check(portfolio_.grid, answer.moves).cost;
      sum += answer.cost;
    }
    return sum;
  }

  /// The highest price of a kWh in a plan, but for a few devices that hardly move.
  double dearest_kwh(std::vector<plan::Answer>& answers) const {
    const double cost = price(answers);
    double kwh = 0, dearest = 0;
    for (const plan::Answer& answer : answers) {
      const double own_kwh = movement(answer.moves) * portfolio_.grid.hours();
      kwh += own_kwh;
      if (own_kwh > 0) dearest = std::max(dearest, answer.cost / own_kwh);
    }
    return kwh > 0 ? std::clamp(5 * cost / kwh, 0.0, dearest) : 0;
  }

  void plan_in_tiers(const plan::Options& options, const Progress& progress) {
    std::set<int> tiers{0};
    for (const Standing& standing : standings_) tiers.insert(standing.tier);
    tiers.erase(Standing::never);
    Assured assured;
    result_.missing_kwh = 0;
    for (const int tier : tiers) {
      result_.tier = tier;
      const Progress own = progress.share(tier == *tiers.rbegin() ? 1 : 0.5);
      plan::Problem problem = setting_.up_to(tier, dearest_kwh(assured.attempt.solution.answers), standings_);
      if (strategy_.confidence) {
        assured = plan_assured(portfolio_, setting_.written(), std::move(problem), result_.belief,
                               *strategy_.confidence, options, own);
      } else {
        assured.attempt = plan_weighted(portfolio_, std::move(problem), shares_seen(course_),
                                        strategy_.margin, options, own);
      }
      if (strategy_.confidence ? assured.reached : assured.attempt.meets_raised) break;
    }
    if (!strategy_.confidence && !assured.attempt.meets_raised)
      result_.missing_kwh = assured.attempt.missing_kwh;
    take(std::move(assured.attempt));
    result_.reached = assured.reached;
    if (strategy_.confidence) result_.certainty_cost = result_.plan.cost - price(assured.trusting);
  }

  void take(Attempt attempt) {
    plan::Solution& solution = attempt.solution;
    price(solution.answers);
    std::vector<double> prices(all_.size());
    // Settling reads from a limit's price whether members worked to keep it.
    constexpr double token_price = 1e-5;
    for (std::size_t row = 0; course_ != nullptr && row < std::min(prices.size(), course_->binds.size());
         ++row)
      prices[row] = course_->binds[row] && all_[row].kw <= 0 ? token_price * portfolio_.grid.hours() : 0;
    for (std::size_t n = 0; const std::size_t row : result_.open_rows) prices[row] = solution.prices[n++];
    solution.prices = std::move(prices);
    solution.lower_bound = -solver::infinity;
    plan::Plan& plan = result_.plan = audit(portfolio_, all_, std::move(solution));
    plan.lower_bound = plan.objective - attempt.doubt;
    plan.gap = plan::gap_between(plan.objective, plan.lower_bound);
  }

  const Portfolio& portfolio_;
  const Strategy& strategy_;
  const Course* course_;
  Result result_;
  std::vector<Requirement> all_;
  std::vector<bool> out_;
  Setting setting_;
  std::vector<Standing> standings_;
};

}  // namespace

Result plan_for(const Portfolio& portfolio, const Strategy& strategy, const Knowledge& knowledge,
                const Course* course, const plan::Options& options, const Progress& progress) {
  return Planner(portfolio, strategy, knowledge, course).run(options, progress);
}

}  // namespace flexor::reliable
