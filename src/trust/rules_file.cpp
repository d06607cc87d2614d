#include "trust/rules_file.hpp"

#include <cmath>

#include "portfolio/read/keys.hpp"

namespace flexor::trust {
namespace {

using io::Column;

constexpr io::Range weight{0, 1000};
constexpr io::Range share{0, 10};

constexpr Column before_historic{"before_historic", "Before an event, the weight of the last five results",
                                 false, "0.4", weight};
constexpr Column before_last{"before_last_event", "Of the latest result", false, "0.6", weight};
constexpr Column before_context{"before_context", "Of the results at this time and in this weather", false,
                                "0", weight};
constexpr Column before_location{"before_location", "Of nearness to the zone that is asked", false, "0",
                                 weight};
constexpr Column after_historic{"after_historic", "After an event, the weight of the last five results",
                                false, "1", weight};
constexpr Column after_last{"after_last_event", "Of the latest result before it", false, "1", weight};
constexpr Column after_context{"after_context", "Of the results at this time and in this weather", false, "0",
                               weight};
constexpr Column after_response{"after_response", "Of the event's own result", false, "1", weight};
constexpr std::array bands{
    Column{"share_for_2", "The delivered share from which a result rates 2", false, "0.2", share},
    Column{"share_for_3", "The same for 3", false, "0.4", share},
    Column{"share_for_4", "The same for 4", false, "0.6", share},
    Column{"share_for_5", "The same for 5", false, "0.8", share}};
constexpr Column half_life{"half_life_days",
                           "The age at which a result counts half in an estimate",
                           false,
                           "90",
                           {1, 36500, false, true}};
constexpr Column format_number{"format", "The version of this file", false, "1", {1, 1, false, true}};

}  // namespace

const io::TableSpec& rules_spec() {
  static const io::TableSpec spec{"trust",
                                  "How members are rated. Only the proportions of weights matter.",
                                  {&before_historic, &before_last, &before_context, &before_location,
                                   &after_historic, &after_last, &after_context, &after_response, &bands[0],
                                   &bands[1], &bands[2], &bands[3], &half_life, &format_number}};
  return spec;
}

Rules read_rules(const std::filesystem::path& portfolio, const io::ReadOptions& options,
                 Diagnostics& diagnostics) {
  const auto keys = portfolio::Keys::of_portfolio(portfolio, rules_spec(), options, diagnostics);
  keys.number(format_number);
  Rules rules{.half_life = Days(std::lround(keys.number(half_life)))};
  RateRules& rate = rules.rate;
  rate.before = {keys.number(before_historic), keys.number(before_last), keys.number(before_context),
                 keys.number(before_location)};
  rate.after = {keys.number(after_historic), keys.number(after_last), keys.number(after_context), 0,
                keys.number(after_response)};
  for (const auto& [weights, key] :
       {std::pair(rate.before, &before_historic), std::pair(rate.after, &after_historic)}) {
    if (weights.historic + weights.last_event + weights.context + weights.location + weights.response == 0)
      keys.error(*key, "is 0, and so are the weights beside it", "Give one of them a weight");
  }
  for (std::size_t band = 0; band < bands.size(); ++band) {
    rate.bands[band] = keys.number(bands[band]);
    if (band > 0 && rate.bands[band] < rate.bands[band - 1])
      keys.error(bands[band], "is below the share for the rate before it",
                 "Give all four shares, in rising order");
  }
  return rules;
}

}  // namespace flexor::trust
