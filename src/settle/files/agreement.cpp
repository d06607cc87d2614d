#include "settle/files/agreement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "baseline/files.hpp"
#include "core/choice.hpp"
#include "core/text.hpp"
#include "io/record.hpp"
#include "portfolio/read/calendar.hpp"
#include "portfolio/read/keys.hpp"
#include "portfolio/read/read.hpp"
#include "trust/rules_file.hpp"

namespace flexor::settle {
namespace {

namespace fs = std::filesystem;
using io::Column;
using portfolio::Keys;

constexpr io::Range days{1, 365, false, true};
constexpr io::Range price{0, 1e6};

constexpr Column lookback{"lookback_days", "How far back readings are used", false, "45", days};
constexpr Column working_days{"working_days", "The Y of `high` and `middle` on a working day", false, "10",
                              days};
constexpr Column working_chosen{
    "working_days_chosen", "Their X; half of Y for `high`, and all but two for `middle`", false, "", days};
constexpr Column other_days{"other_days", "Their Y at a weekend or on a holiday", false, "4", days};
constexpr Column other_chosen{"other_days_chosen", "Their X then", false, "", days};
constexpr Column least_days{"least_days", "Where a member has fewer than Y like days, this many will do",
                            false, "5", days};
constexpr Column adjustment{"adjustment",
                            R"(Of an X-of-Y baseline to the event's day: `"none"`, `"add"` or `"ratio"`)",
                            false, "none"};
constexpr Column adjustment_cap{"adjustment_cap",
                                "The most that it may change a baseline, as a share; `inf` for no cap",
                                false,
                                "0.2",
                                {0, INFINITY}};
constexpr Column adjustment_from{"adjustment_from_hours",
                                 "Its window starts this long before the event",
                                 false,
                                 "4",
                                 {1, 12, false, true}};
constexpr Column adjustment_until{
    "adjustment_until_hours", "And ends this long before it", false, "1", {0, 11, false, true}};
constexpr Column least_control{
    "least_control_sites", "The smallest control group", false, "5", {1, 2000, false, true}};
constexpr Column rebound{
    "rebound_hours", "How long the rebound is measured", false, "2", {0, 12, false, true}};
constexpr Column decimals{
    "decimals", "Amounts are whole units of this decimal", false, "2", {0, 6, false, true}};
constexpr Column tolerance{"tolerance",
                           "A member that misses at most this share of its request is paid for all of it",
                           false,
                           "0",
                           {0, 0.99}};
constexpr Column cap{
    "cap",
    "The most that is paid for, as a share of the request; 1 for a contract, and else no limit",
    false,
    "",
    {0, 1000, true}};
constexpr Column penalty{"penalty_per_kwh", "For each kWh that is missing beyond the tolerance", false, "0",
                         price};
constexpr Column pot{
    "pot", "A fixed sum that members share, in proportion to what the scheme would pay", false, "", {0, 1e9}};
constexpr Column format_number{"format", "The version of this file", false, "1", {1, 1, false, true}};

constexpr Column period{"period", "The tariff period's name, such as `peak`", true};
constexpr Column hours{"hours", "When it holds, written as a device's `available`; always if empty"};
constexpr Column energy_price{"price_per_kwh", "For the schemes `single`, `cluster` and `classified`", false,
                              "", price};
constexpr std::array rate_prices{
    Column{"rate_1", "For `rated`: the price per kWh at rate 1", false, "", price},
    Column{"rate_2", "At rate 2", false, "", price}, Column{"rate_3", "At rate 3", false, "", price},
    Column{"rate_4", "At rate 4", false, "", price}, Column{"rate_5", "At rate 5", false, "", price}};
constexpr Column car_price{"v2g_per_kwh", "For `v2g`: the price of what cars deliver", false, "", price};

int whole(const Keys& keys, const Column& key) { return static_cast<int>(std::lround(keys.number(key))); }

baseline::DayCount day_count(const Keys& keys, const Column& of, const Column& chosen) {
  const baseline::DayCount count{whole(keys, of), whole(keys, chosen)};
  if (count.chosen > count.of)
    keys.error(chosen, fmt::format("is more than {}", of.name), "Choose at most as many days as there are");
  return count;
}

MeasureRules measure_rules(const Keys& keys) {
  baseline::Rules rules{.lookback_days = whole(keys, lookback),
                        .working = day_count(keys, working_days, working_chosen),
                        .other = day_count(keys, other_days, other_chosen),
                        .least_days = whole(keys, least_days),
                        .adjustment_cap = keys.number(adjustment_cap),
                        .adjustment_from = std::chrono::hours(whole(keys, adjustment_from)),
                        .adjustment_until = std::chrono::hours(whole(keys, adjustment_until))};
  const auto& names = baseline::adjustment_names;
  const auto named =
      choice_named<baseline::Adjustment>(lower_case(keys.text(adjustment).value_or("none")), names);
  if (!named) keys.error(adjustment, "is not known", fmt::format("Use one of {}", fmt::join(names, ", ")));
  rules.adjustment = named.value_or(rules.adjustment);
  if (rules.adjustment != baseline::Adjustment::none && rules.adjustment_until >= rules.adjustment_from)
    keys.error(adjustment_from, fmt::format("is not more than {}", adjustment_until.name),
               "Both count back from the event's start");
  return {std::nullopt, rules, std::chrono::hours(whole(keys, rebound)),
          static_cast<std::size_t>(whole(keys, least_control))};
}

PayTerms pay_terms(const Keys& keys) {
  const auto optional = [&](const Column& key) {
    return keys.has(key) ? std::optional(in_millionths(keys.number(key))) : std::nullopt;
  };
  return {.decimals = whole(keys, decimals),
          .tolerance = in_millionths(keys.number(tolerance)),
          .cap = optional(cap),
          .penalty = in_millionths(keys.number(penalty)),
          .pot = optional(pot)};
}

void add_tariff(const io::Record& row, std::vector<Tariff>& tariffs) {
  const auto optional = [&](const Column& column) {
    return row.has(column) ? std::optional(in_millionths(row.number(column))) : std::nullopt;
  };
  Tariff tariff{std::string(row.text(period)), std::string(row.text(hours)), optional(energy_price),
                std::nullopt, optional(car_price)};
  if (std::any_of(rate_prices.begin(), rate_prices.end(),
                  [&](const Column& column) { return row.has(column); })) {
    std::array<Millionths, 5>& by_rate = tariff.by_rate.emplace();
    for (std::size_t rate = 0; rate < by_rate.size(); ++rate)
      by_rate[rate] = in_millionths(row.number(rate_prices[rate]));
  }
  if (!portfolio::open_periods(tariff.hours, {})) {
    row.error(hours, fmt::format("{} cannot be read as hours", in_quotes(tariff.hours)),
              "Write windows such as \"weekdays 07:00-19:00|weekend\", or leave it empty for always");
  }
  if (!tariffs.empty() && tariffs.back().hours.empty())
    row.error(hours, "the row above holds always, so this one never would", "Put the row without hours last");
  tariffs.push_back(std::move(tariff));
}

/// Any table with a column `site` names sites, and with `id` devices too.
void add_names(const io::Source& source, const io::TableSpec& spec, const io::ReadOptions& options,
               Diagnostics& diagnostics, Agreement& agreement) {
  const auto column = [&](std::string_view name) {
    const auto found = std::find_if(spec.columns.begin(), spec.columns.end(),
                                    [&](const Column* each) { return each->name == name; });
    return found == spec.columns.end() ? nullptr : *found;
  };
  const Column *site = column("site"), *id = column("id");
  if (site == nullptr) return;
  io::read_records(source, spec, options, diagnostics, [&](const io::Record& row) {
    if (row.has(*site)) agreement.sites.add(row.text(*site));
    if (id != nullptr && row.text(*id) != row.text(*site)) agreement.device_ids.add(row.text(*id));
  });
}

/// Another folder would silently settle on the default terms.
void require_portfolio(const fs::path& path) {
  std::error_code unreadable;
  if (fs::is_regular_file(path, unreadable)) return;
  for (const auto& entry : fs::directory_iterator(path, unreadable)) {
    if (lower_case(entry.path().filename().string()) == "portfolio.toml") return;
  }
  throw InputError({path.string()}, "this is neither a folder with a portfolio.toml nor a workbook",
                   "Name the portfolio that was planned");
}

}  // namespace

const io::TableSpec& terms_spec() {
  static const io::TableSpec spec{
      "settle",
      "How delivery is measured and paid.",
      {&lookback, &working_days, &working_chosen, &other_days, &other_chosen, &least_days, &adjustment,
       &adjustment_cap, &adjustment_from, &adjustment_until, &least_control, &rebound, &decimals, &tolerance,
       &cap, &penalty, &pot, &format_number}};
  return spec;
}

const io::TableSpec& incentives_spec() {
  static const io::TableSpec spec{"incentives",
                                  "What a delivered kWh earns. Of two rows for a time, the first counts.",
                                  {&period, &hours, &energy_price, &rate_prices[0], &rate_prices[1],
                                   &rate_prices[2], &rate_prices[3], &rate_prices[4], &car_price}};
  return spec;
}

std::set<LocalDay> holidays_of(const fs::path& portfolio, const io::ReadOptions& options,
                               Diagnostics& diagnostics) {
  Diagnostics told_already;  // of the folder, by the reader of its other tables
  const auto tables = io::find_tables(portfolio, {&baseline::holidays_spec().name, 1}, told_already);
  return tables.empty() ? std::set<LocalDay>()
                        : baseline::read_holidays(tables.begin()->second, options, diagnostics);
}

Agreement read_agreement(const fs::path& portfolio, const io::ReadOptions& options,
                         Diagnostics& diagnostics) {
  require_portfolio(portfolio);
  const Keys keys = Keys::of_portfolio(portfolio, terms_spec(), options, diagnostics);
  keys.number(format_number);
  const trust::Rules rating = trust::read_rules(portfolio, options, diagnostics);
  Agreement agreement{{measure_rules(keys), pay_terms(keys), rating.rate}, rating.half_life};

  std::vector<std::string_view> names{"series", "prices*", "members", incentives_spec().name,
                                      baseline::holidays_spec().name};
  for (const io::TableSpec* spec : portfolio::table_specs()) names.push_back(spec->name);
  const auto tables = io::find_tables(portfolio, names, diagnostics);
  const auto with = [&](std::string_view name, const std::function<void(const io::Source&)>& read) {
    if (const auto table = tables.find(name); table != tables.end()) read(table->second);
  };
  for (const io::TableSpec* spec : portfolio::table_specs())
    with(spec->name,
         [&](const io::Source& source) { add_names(source, *spec, options, diagnostics, agreement); });
  with("members", [&](const io::Source& source) { agreement.members = source; });
  agreement.holidays = holidays_of(portfolio, options, diagnostics);
  with(incentives_spec().name, [&](const io::Source& source) {
    io::read_records(source, incentives_spec(), options, diagnostics,
                     [&](const io::Record& row) { add_tariff(row, agreement.terms.pay.tariffs); });
  });
  diagnostics.stop_on_errors();
  return agreement;
}

}  // namespace flexor::settle
