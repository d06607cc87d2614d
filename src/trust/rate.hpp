#pragma once

// The trust rate of Silva (2023), from 1 to 5. It is for people to read; a planner wants response.hpp.

#include <array>
#include <functional>
#include <string_view>

#include "trust/context.hpp"

namespace flexor::trust {

constexpr double lowest_rate = 1;
constexpr double highest_rate = 5;

/// The rate that a site starts with.
using NewcomerRate = std::function<double(std::string_view site)>;
inline double lowest_for_all(std::string_view /*site*/) { return lowest_rate; }

/// Only their proportions matter. A part that is not known is left out.
struct Weights {
  double historic = 0;
  double last_event = 0;
  double context = 0;
  double location = 0;
  double response = 0;
};

/// The default weights are those of the thesis's article J1.
struct RateRules {
  Weights before{.historic = 0.4, .last_event = 0.6};
  Weights after{.historic = 1, .last_event = 1, .response = 1};
  /// The delivered shares from which a result rates 2, 3, 4 and 5.
  std::array<double, 4> bands{0.2, 0.4, 0.6, 0.8};
};

/// Each from 1 to 5, or unknown.
struct Parts {
  /// The mean of the last five results in the same context, and the latest of them. With none there, results
  /// in any context count; with none at all, both are the newcomer's rate.
  double historic = unknown;
  double last_event = unknown;
  /// The means of all results at this time of day and week, and of all in this weather.
  double time = unknown;
  double weather = unknown;
  /// 5 is nearest to the trouble.
  double location = unknown;
  /// The result of the event itself.
  double response = unknown;
  /// How many results came before.
  std::size_t events = 0;
};

double rate_of_share(double share, const RateRules& rules);
double weighted_rate(const Parts& parts, const Weights& weights);
/// The whole rate that is nearest; a half goes up.
int rate_group(double rate);

/// Answers for any site, on any thread. The history must outlive it.
class Rates {
 public:
  Rates(const History& history, const Calendar& calendar, const RateRules& rules = {});

  /// From the results before `start`. The location and the response are the caller's to fill in.
  Parts parts(std::string_view site, Instant start, const Context& context,
              double newcomer = lowest_rate) const;

  /// The rate by which a site is chosen for an event.
  double before(std::string_view site, Instant start, const Context& context, double location = unknown,
                double newcomer = lowest_rate) const;

  /// The rate that a site got after its latest event, which it keeps until it is called again.
  double standing(std::string_view site, double newcomer = lowest_rate) const;

  struct Rated {
    Context context;
    double rate = lowest_rate;
  };
  /// The rate after each of a site's events from `from` up to `to`.
  std::vector<Rated> between(std::string_view site, Instant from, Instant to,
                             double newcomer = lowest_rate) const;

 private:
  std::span<const std::size_t> results_of(std::string_view site) const;
  Parts parts_from(std::span<const std::size_t> earlier, const Context& context, double newcomer) const;
  double after_last(std::span<const std::size_t> results, double newcomer) const;

  const History& history_;
  RateRules rules_;
  ResultsBySite by_site_;
  std::vector<Context> contexts_;
};

}  // namespace flexor::trust
