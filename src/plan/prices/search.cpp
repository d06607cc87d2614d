#include "plan/prices/search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/parallel.hpp"
#include "plan/prices/leash.hpp"

namespace flexor::plan {
namespace {

constexpr int most_rounds = 200;
constexpr double least_share = 1e-4;

class Search {
 public:
  /// `guess` may be empty.
  Search(const Problem& problem, double tolerance, const Quote& guess)
      : problem_(problem), tolerance_(tolerance), master_(problem), leash_(problem, guess) {
    market_.order = units_by_likeness(problem);
    const auto asking =
        std::count_if(problem.needed_kw.begin(), problem.needed_kw.end(), [](double kw) { return kw > 0; });
    // More groups save rounds, until the master takes as long as the units' answers.
    const std::size_t count =
        std::max<std::size_t>(std::clamp<std::size_t>(problem.units.size() / 30, 200, 4000), asking);
    market_.groups = make_groups(problem, market_.order, problem.units.size() / count + 1);
    put(Quote(problem.rows()));
    unasked_bound_ = best_;
    if (!guess.empty()) put(guess);
  }

  /// One round. Gives whether more are needed.
  bool improve() {
    const Master::Solution next =
        master_.solve(market_.groups, leash_.around(market_.prices), {0.2 * allowed_, 0.3, best_});
    allowed_ = std::max({tolerance_ * std::abs(next.cost), 1e-9 * std::abs(best_), 1e-9});
    promise_ = next.ceiling - best_;
    if (!leash_.wake(missing_in_mix(problem_, market_.groups)) && promise_ <= allowed_) {
      // The leash may hide a gain, so the mix counts only once it holds without one.
      const Master::Solution free = mix();
      if (!leash_.wake(missing_in_mix(problem_, market_.groups)) && free.ceiling - best_ <= 2 * allowed_)
        return false;
      leash_.loosen(market_.prices, free.prices);
    }
    drop_idle_responses();
    const Quote centre = market_.prices;
    const bool better = put(next.prices);
    leash_.adapt(centre, next.prices, missing_after_last_quote(), better);
    return true;
  }

  /// From 0 to 1, by how many of the digits wanted are there.
  double advance() const {
    return std::clamp(std::log(promise_ * tolerance_ / allowed_) / std::log(tolerance_), 0.0, 1.0);
  }

  Market finish() && {
    if (!mixed_) mix();
    sharpen_mix();
    market_.tolerance = allowed_;
    for (Group& group : market_.groups) {
      std::erase_if(group.responses, [](const Response& response) { return response.share < least_share; });
    }
    // The charge for effort is no part of the objective, so the bound is taken again without it.
    market_.proof = prove(problem_, market_.groups, market_.prices);
    market_.lower_bound = market_.proof.bound;
    if (market_.lower_bound < unasked_bound_)
      market_.lower_bound =
          std::max(market_.lower_bound, prove(problem_, market_.groups, market_.quotes.front()).bound);
    return std::move(market_);
  }

 private:
  std::vector<Response> responses_to(const Quote& quote) const {
    std::vector<Response> responses(market_.groups.size());
    parallel_for(responses.size(),
                 [&](std::size_t n) { responses[n] = response_to(problem_, market_.groups[n], quote); });
    return responses;
  }

  /// What `prove` would give, were all answers exact.
  double bound_at(const Quote& quote, const std::vector<Response>& responses) const {
    double bound = std::inner_product(quote.begin(), quote.end(), problem_.needed_kw.begin(), 0.0);
    for (std::size_t n = 0; n < responses.size(); ++n)
      bound += net_cost(problem_, market_.groups[n], responses[n], quote);
    return bound;
  }

  /// Puts a quote to all units, and gives whether its bound is the best so far.
  bool put(const Quote& quote) {
    std::vector<Response> responses = responses_to(quote);
    const double bound = bound_at(quote, responses);
    for (std::size_t n = 0; n < responses.size(); ++n) {
      Response& response = responses[n];
      response.quote = static_cast<int>(market_.quotes.size());
      std::vector<Response>& known = market_.groups[n].responses;
      std::erase_if(known, [&](const Response& old) {
        return old.cost == response.cost && old.delivered_kw == response.delivered_kw;
      });
      known.push_back(std::move(response));
    }
    market_.quotes.push_back(quote);
    mixed_ = false;
    if (bound <= best_) return false;
    best_ = bound;
    market_.prices = quote;
    return true;
  }

  std::vector<double> missing_after_last_quote() const {
    std::vector<double> kw = problem_.needed_kw;
    for (const Group& group : market_.groups) add_delivery(problem_, group, group.responses.back(), -1, kw);
    return kw;
  }

  Master::Solution mix() {
    mixed_ = true;
    return master_.solve(market_.groups, leash_.slack(), {.absolute = 0.01 * allowed_});
  }

  /// A vertex has one alternative for each row. Where the mix has far more, a closer solve is quicker at
  /// removing them than the simplex that follows.
  void sharpen_mix() {
    std::size_t used = 0;
    for (const Group& group : market_.groups)
      used += std::ranges::count_if(group.responses,
                                    [](const Response& each) { return each.share >= least_share; });
    if (used <= market_.groups.size() + 3 * problem_.rows()) return;
    const double accuracy = std::clamp(1e-9 * std::abs(best_), 1e-5 * allowed_, 0.01 * allowed_);
    master_.solve(market_.groups, leash_.slack(), {.absolute = accuracy});
  }

  void drop_idle_responses() {
    for (Group& group : market_.groups) {
      for (Response& response : group.responses)
        response.idle_rounds = response.share < 0.01 ? response.idle_rounds + 1 : 0;
      std::erase_if(group.responses, [](const Response& response) { return response.idle_rounds > 4; });
    }
  }

  const Problem& problem_;
  double tolerance_;
  Master master_;
  Leash leash_;
  Market market_;
  double best_ = -std::numeric_limits<double>::infinity();
  double unasked_bound_ = 0;
  double allowed_ = 1e-9;  // the tolerance, in money
  double promise_ = 1;     // by how much the last master hoped to raise the bound
  bool mixed_ = false;     // whether the shares are those of a master without a leash
};

/// Prices found on a sample of the units, for its share of the request; nothing where it would be too small.
Quote guess_from_sample(const Problem& problem, const Progress& progress) {
  constexpr std::size_t one_in = 12;
  if (problem.units.size() / one_in < 600 + 2 * problem.rows()) return {};
  Problem sample{problem.grid, problem.needed_kw, problem.shortfall_price, problem.footprints};
  for (double& kw : sample.needed_kw) kw /= static_cast<double>(one_in);
  const std::vector<UnitIndex> units = units_by_likeness(problem);
  for (std::size_t n = one_in / 2; n < units.size(); n += one_in)
    sample.units.push_back(problem.units[units[n]]);
  return search_prices(sample, 0.003, {}, progress.share(0.3)).prices;
}

}  // namespace

Market search_prices(const Problem& problem, double tolerance, const Quote& guess, const Progress& progress) {
  Search search(problem, tolerance, guess.empty() ? guess_from_sample(problem, progress) : guess);
  for (int round = 0; round < most_rounds && !progress.must_stop() && search.improve(); ++round) {
    progress.show("Finding prices", search.advance());
  }
  const bool stopped = progress.must_stop();
  Market market = std::move(search).finish();
  market.stopped = stopped;
  return market;
}

}  // namespace flexor::plan
