#pragma once

// What share of a call each site will deliver. For planned changes d in one event:
//   mean = Σ share·d        variance = Σ variance·d² + shared.variance·mean²

#include <array>
#include <string_view>
#include <vector>

#include "trust/context.hpp"

namespace flexor::trust {

struct Estimate {
  /// The expected share.
  double share = 0;
  /// How far that may be from the site's true mean: a standard deviation, which falls with more events.
  double uncertainty = 0;
  /// Of its share in one event, apart from what all sites share. It includes that doubt about its own mean.
  double variance = 0;
  /// The site's results in this context.
  std::size_t events = 0;
};

/// A factor around 1 on all that is delivered in one event. It does not average out over sites.
struct SharedPart {
  /// It includes the doubt about the portfolio's own mean.
  double variance = 0;
  /// What that variance rests on, for Student's t.
  double degrees_of_freedom = 0;
};

/// A share is the sum of the portfolio's level in the context, the day's luck, the site's own level, its
/// habit in the context, and noise. Each is shrunk toward nothing by as much as the history shows such parts
/// to vary, so one event neither makes nor ruins a site.
struct ResponseModel {
  struct Level {
    double mean = 0;
    double variance = 0;
  };
  struct Habit {
    std::size_t context = 0;
    Level level;
    std::size_t events = 0;
  };
  struct Site {
    /// In a context that it has not met.
    Level elsewhere;
    double noise = 0;
    /// Its habits end here, and start where those of the site before end.
    std::size_t habits_end = 0;
  };

  std::array<Level, Context::count> portfolio;
  std::vector<Site> sites;
  std::vector<Habit> habits;
  Site newcomer;
  double day_variance = 0;
  double degrees_of_freedom = 0;
  /// By event, the factor that all its sites shared; unknown for one without results.
  std::vector<double> day_factors;
};

/// Answers for any site, on any thread. The history must outlive it. With an empty one it is cautious:
/// a share of 0.7, with wide doubt.
class Responses {
 public:
  /// A result counts half once it is `half_life` older than the newest.
  Responses(const History& history, const Calendar& calendar, Days half_life = Days(90));

  Estimate of(std::string_view site, const Context& context) const;
  SharedPart shared(const Context& context) const;
  /// By event of the history. Bad days are rarely as symmetric as a variance suggests: sample these.
  const std::vector<double>& day_factors() const { return by_time_.day_factors; }
  /// Those that the site has results in.
  std::vector<Context> contexts(std::string_view site) const;

 private:
  const ResponseModel& model_for(Context& context) const;

  const History& history_;
  /// For contexts without and with weather. The second is empty where the history has no temperatures.
  ResponseModel by_time_;
  ResponseModel by_weather_;
  std::array<bool, Context::count> weathers_met_{};
};

}  // namespace flexor::trust
