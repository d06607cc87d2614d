#include "bid/read/read.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::bid {
namespace {

namespace fs = std::filesystem;
using portfolio::Portfolio;

constexpr std::size_t drawn_days = 1000;
constexpr std::size_t unseen_days = 100;
constexpr std::size_t past_days = 100;
/// So many are kept as they are, unless --scenarios says otherwise.
constexpr std::size_t few_days = 20;

Portfolio read_with(const Sources& sources, portfolio::SeriesVisitor visit, Diagnostics& diagnostics) {
  return portfolio::read_portfolio(sources.portfolio,
                                   {.window = sources.window,
                                    .tables = sources.tables,
                                    .longest_horizon = Days(7),
                                    .bare_horizon = true,
                                    .visit_series = std::move(visit)},
                                   diagnostics);
}

void share_equally(std::vector<Day>& days) {
  for (Day& day : days) day.probability = 1 / static_cast<double>(days.size());
}

/// The net use with every device as far up as it goes, or with `sign` -1 as far down.
double utmost_kw(const Scenario& scenario, int period, int sign) {
  std::vector<const portfolio::Device*> devices;
  devices.reserve(scenario.portfolio->entries.size());
  for (const portfolio::Entry& entry : scenario.portfolio->entries) devices.push_back(entry.device.get());
  return scenario.use_kw[period] + sign * portfolio::reach_kw(devices, period, sign);
}

class OutlookReader {
 public:
  OutlookReader(const Sources& sources, Diagnostics& diagnostics)
      : sources_(sources),
        diagnostics_(diagnostics),
        outlook_{sources},
        portfolio_(read_with(
            sources,
            [this](auto name, auto measure, auto& values) {
              add_series({std::string(name), measure}, values);
            },
            diagnostics)),
        tables_{portfolio_.grid, sources.tables, diagnostics},
        random_(sources.seed) {}

  Outlook read() {
    std::vector<std::string_view> names{scenarios_spec().name, errors_spec().name, "series", "prices*"};
    if (!sources_.market && !sources_.price) names.push_back(market_spec().name);
    Diagnostics again;  // the portfolio's reader has warned of what it does not read
    found_ = io::find_tables(sources_.portfolio, names, again);
    again.stop_on_errors();
    outlook_.terms = tables_.terms(sources_.portfolio);
    read_market();
    diagnostics_.stop_on_errors();
    std::vector<Day> days = gather_days();
    outlook_.pool = days.size();
    const std::size_t count = sources_.scenarios > 0    ? sources_.scenarios
                              : days.size() <= few_days ? days.size()
                                                        : 0;
    outlook_.reduction = reduce(std::move(days), count, outlook_.terms.trade_limit_kw, sources_.seed);
    make_problem();
    return std::move(outlook_);
  }

 private:
  const io::Source* table(std::string_view name) const {
    const auto found = found_.find(name);
    return found == found_.end() ? nullptr : &found->second;
  }

  std::size_t add_series(SeriesName series, const std::vector<double>& values) {
    const std::optional<std::size_t> known = find_series(outlook_.series, series.name);
    if (known && forecast_.series[*known] != values) {
      diagnostics_.error({sources_.portfolio.string()},
                         fmt::format("a scenario could not tell the series {} from {}",
                                     in_quotes(series.name), in_quotes(outlook_.series[*known].name)),
                         "Give them names that differ in a letter or a digit");
    }
    if (known) return *known;
    outlook_.series.push_back(std::move(series));
    forecast_.series.push_back(values);
    return forecast_.series.size() - 1;
  }

  void read_market() {
    const io::Source given{sources_.market.value_or("")};
    const io::Source* own = sources_.market ? &given : table(market_spec().name);
    if (own == nullptr && !sources_.price) {
      return diagnostics_.error(
          {sources_.portfolio.string()}, "there is no market",
          "Add market.csv, or give --market a file of blocks or an exchange's export of prices");
    }
    if (own != nullptr && (!sources_.market || tables_.has_blocks(*own))) {
      if (sources_.price)
        diagnostics_.error({"--price"}, "this market has blocks, and not a price", "Leave it out");
      blocks_ = tables_.market(*own);
      outlook_.participants = blocks_->participants;
      return;
    }
    const TimeZone& zone = portfolio_.grid.zone();
    const std::size_t errors_before = diagnostics_.error_count();
    if (own != nullptr) prices_.read_prices(*own, zone, sources_.tables, diagnostics_);
    for (const auto& [name, source] : found_) {
      if (own == nullptr && name.starts_with("prices"))
        prices_.read_prices(source, zone, sources_.tables, diagnostics_);
      if (own == nullptr && name == "series") prices_.read(source, zone, sources_.tables, diagnostics_);
    }
    if (diagnostics_.error_count() == errors_before) take_price();
  }

  void take_price() {
    prices_.expect_currency(portfolio_.settings.currency);
    std::vector<std::string_view> names = prices_.names(), worded;
    std::ranges::copy_if(names, std::back_inserter(worded), [](std::string_view name) {
      return io::Words(name).any_of("price* preis* prix prijs precio");
    });
    const std::string name = sources_.price.value_or(std::string(names.size() == 1    ? names[0]
                                                                 : worded.size() == 1 ? worded[0]
                                                                                      : ""));
    if (name.empty() || !prices_.has(name)) {
      return diagnostics_.error(
          {"--price"},
          sources_.price ? fmt::format("there is no series {}", in_quotes(name))
                         : "the file does not say which column is the price to take",
          "Name one of " + printable(shortened(fmt::format("{}", fmt::join(names, ", ")), 400)));
    }
    const auto values = prices_.on_grid(name, portfolio_.grid, io::Measure::price, no_price_);
    outlook_.price = add_series({name, io::Measure::price}, values.value_or(std::vector<double>()));
  }

  bool lacks_price(const Day& day) const { return outlook_.price && day.series[*outlook_.price].empty(); }

  /// It also sets the unseen days aside.
  std::vector<Day> gather_days() {
    const io::Source* given = table(scenarios_spec().name);
    const io::Source* erring = table(errors_spec().name);
    if (given != nullptr && !sources_.history) {
      if (erring != nullptr)
        diagnostics_.warn({erring->name()}, "this is not read, as the scenarios are given");
      return given_days(*given);
    }
    if (given != nullptr) diagnostics_.warn({given->name()}, "this is not read, as --history is given");
    if (blocks_) tables_.deal_out(*blocks_, {&forecast_, 1});
    if (erring != nullptr) errors_ = tables_.errors(*erring, outlook_.series, outlook_.participants);
    diagnostics_.stop_on_errors();
    if (sources_.history || lacks_price(forecast_)) return days_of_history();
    if (errors_.empty()) {
      diagnostics_.warn({sources_.portfolio.string()},
                        "the forecast is taken as certain, so the bid knows no risk",
                        "Add scenarios.csv or forecast_errors.csv, or give --history");
      forecast_.name = "forecast";
      return {forecast_};
    }
    outlook_.origin = Origin::drawn;
    const auto draw = [&] { return with_errors(forecast_, errors_, portfolio_.grid.hours(), random_); };
    std::vector<Day> days = named("draw", drawn_days, draw);
    outlook_.unseen = named("unseen", unseen_days, draw);
    return days;
  }

  static std::vector<Day> named(std::string_view stem, std::size_t count, const std::function<Day()>& draw) {
    std::vector<Day> days;
    for (std::size_t n = 1; n <= count; ++n) days.emplace_back(draw()).name = fmt::format("{}{}", stem, n);
    share_equally(days);
    return days;
  }

  std::vector<Day> given_days(const io::Source& source) {
    outlook_.origin = Origin::given;
    std::vector<Day> days = tables_.scenarios(source, outlook_.series, forecast_);
    diagnostics_.stop_on_errors();
    if (lacks_price(days.front())) {
      no_price_.error({source.name()}, "the scenarios have no price either",
                      fmt::format("Add a column {}, or take past days with --history",
                                  in_quotes(outlook_.series[*outlook_.price].name)));
      no_price_.stop_on_errors();
    }
    if (blocks_) tables_.deal_out(*blocks_, days);
    diagnostics_.stop_on_errors();
    if (days.size() > 1)
      outlook_.unseen = named("unseen", unseen_days, [&] { return day_like(days, random_); });
    return days;
  }

  /// For each series, the table that has its past, if one does.
  std::vector<const io::SeriesTable*> read_history() {
    if (sources_.history) {
      std::error_code absent;
      const bool is_export = sources_.market && fs::equivalent(*sources_.history, *sources_.market, absent);
      const auto read = is_export || lower_case(io::table_name_of(*sources_.history)).starts_with("prices")
                            ? &io::SeriesTable::read_prices
                            : &io::SeriesTable::read;
      (history_.*read)({*sources_.history}, portfolio_.grid.zone(), sources_.tables, diagnostics_);
      history_.expect_currency(portfolio_.settings.currency);
      diagnostics_.stop_on_errors();
    }
    std::vector<const io::SeriesTable*> pasts;
    std::vector<std::string_view> names;
    for (const SeriesName& series : outlook_.series) {
      pasts.push_back(history_.has(series.name) ? &history_ : nullptr);
      names.push_back(series.name);
    }
    if (sources_.history && std::ranges::count(pasts, &history_) == 0) {
      throw InputError({*sources_.history}, "no column is named as a series that the bid uses",
                       "Those are: " + printable(shortened(fmt::format("{}", fmt::join(names, ", ")), 400)));
    }
    if (lacks_price(forecast_) && pasts[*outlook_.price] == nullptr) pasts[*outlook_.price] = &prices_;
    std::erase_if(errors_, [&](const ForecastError& error) {
      return !error.of_rival && pasts[error.index] != nullptr;
    });
    return pasts;
  }

  /// The horizon's hours, so many days earlier. Nothing where a value is missing.
  std::optional<Day> past_day(std::span<const io::SeriesTable* const> pasts, Days back,
                              Diagnostics& faults) const {
    const TimeGrid& grid = portfolio_.grid;
    const TimeGrid then(grid.zone(), grid.zone().occurrence(grid.local_time(0) - back).first, grid.step(),
                        grid.size());
    if (then.end() > grid.start_of(0)) return std::nullopt;
    Day day = forecast_;
    day.name = to_text(day_of(then.local_time(0)));
    for (std::size_t n = 0; n < pasts.size(); ++n) {
      if (pasts[n] == nullptr) continue;
      auto values = pasts[n]->on_grid(outlook_.series[n].name, then, outlook_.series[n].measure, faults);
      if (!values) return std::nullopt;
      day.series[n] = std::move(*values);
    }
    return day;
  }

  std::vector<Day> days_of_history() {
    outlook_.origin = Origin::history;
    const std::vector<const io::SeriesTable*> pasts = read_history();
    const TimeGrid& grid = portfolio_.grid;
    // Nothing from the horizon on is history, whatever the files have.
    const Instant start = grid.start_of(0);
    Instant known_until = start;
    if (const auto span = (sources_.history ? history_ : prices_).span())
      known_until = std::min(start, span->second);
    const Days nearest = std::max(Days(1), std::chrono::floor<Days>(grid.end() - known_until));
    std::vector<Day> days;
    Diagnostics first_fault, later_faults;
    for (Days back = nearest; back < nearest + Days(400) && days.size() < past_days; ++back) {
      if (auto day = past_day(pasts, back, first_fault.error_count() == 0 ? first_fault : later_faults))
        days.push_back(with_errors(std::move(*day), errors_, grid.hours(), random_));
    }
    const Place place{sources_.history.value_or(sources_.market.value_or("--price"))};
    if (days.size() < 2) {
      Diagnostics& why = sources_.history ? first_fault : no_price_;
      why.error(place, "fewer than two whole days before the horizon can be read as scenarios",
                "Correct any fault above, or give more of the past");
      why.stop_on_errors();
    }
    if (nearest > Days(31))
      diagnostics_.warn(
          place, fmt::format("its latest whole day is {}, long before the horizon", days.front().name));
    std::vector<Day> seen;
    for (std::size_t n = days.size(); n-- > 0;)
      (n % 5 == 4 ? outlook_.unseen : seen).push_back(std::move(days[n]));
    share_equally(seen);
    share_equally(outlook_.unseen);
    return seen;
  }

  void make_problem() {
    const std::size_t cells =
        portfolio_.entries.size() * portfolio_.grid.size() * outlook_.reduction.days.size();
    if (cells > most_cells) {
      throw InputError({sources_.portfolio.string()},
                       fmt::format("devices times periods times scenarios are {}, and the limit is {}",
                                   readable_count(cells), readable_count(most_cells)),
                       "Join devices that are alike, or give fewer --scenarios");
    }
    outlook_.problem.trade_limit_kw = outlook_.terms.trade_limit_kw;
    for (const Day& day : outlook_.reduction.days) {
      const Scenario& scenario = outlook_.problem.scenarios.emplace_back(outlook_.scenario_of(day));
      if (blocks_) check_clearing(scenario);
    }
    check_prices();
    check_trade_limit();
  }

  /// The others must be able to take what no device can make up for.
  void check_clearing(const Scenario& scenario) const {
    for (int t = 0; t < portfolio_.grid.size(); ++t) {
      const Staircase stairs = staircase_of((*scenario.market)[t]);
      for (const int sign : {1, -1}) {
        const double needed_kw = sign * utmost_kw(scenario, t, -sign);
        const double offered_kw = sign > 0 ? stairs.back().high_kw : 0 - stairs.front().low_kw;
        if (needed_kw <= offered_kw + portfolio::tolerance_kw) continue;
        throw InputError({blocks_->file},
                         fmt::format("the market cannot clear at {} in the scenario {}: the portfolio must "
                                     "{} at least {} kW, and the others {} {} kW",
                                     portfolio_.grid.zone().format(portfolio_.grid.start_of(t)),
                                     in_quotes(scenario.name), sign > 0 ? "buy" : "sell", readable(needed_kw),
                                     sign > 0 ? "sell" : "buy", readable(offered_kw)),
                         "Add the grid, as a large block on each side");
      }
    }
  }

  void check_trade_limit() const {
    for (const Scenario& scenario : outlook_.problem.scenarios) {
      for (int t = 0; t < portfolio_.grid.size(); ++t) {
        for (const int sign : {1, -1}) {
          const double needed_kw = sign * utmost_kw(scenario, t, -sign);
          if (needed_kw <= outlook_.terms.trade_limit_kw + portfolio::tolerance_kw) continue;
          return diagnostics_.warn(
              {sources_.portfolio.string()},
              fmt::format("at {} in the scenario {} the portfolio must {} at least {} kW, and what is beyond "
                          "trade_limit_kw is a miss",
                          portfolio_.grid.zone().format(portfolio_.grid.start_of(t)),
                          in_quotes(scenario.name), sign > 0 ? "buy" : "sell", readable(needed_kw)),
              "Raise that limit under [bid]");
        }
      }
    }
  }

  void check_prices() const {
    const TradeTerms& terms = outlook_.terms;
    std::size_t steps = 0, outside = 0;
    bool replaced = false;
    for (const Scenario& scenario : outlook_.problem.scenarios) {
      replaced = replaced || std::ranges::max(scenario.short_price) > terms.short_price ||
                 std::ranges::min(scenario.surplus_price) < terms.surplus_price;
      for (const Staircase& stairs : scenario.stairs) {
        steps += stairs.size();
        outside += std::ranges::count_if(stairs, [&](const Step& step) {
          return step.price > terms.short_price || step.price < terms.surplus_price;
        });
      }
    }
    const Place place{blocks_ ? blocks_->file : sources_.market.value_or("--price")};
    if (outside == steps)
      throw InputError(place, "no price lies between surplus_price and short_price",
                       "Give all three per kWh");
    if (replaced) {
      diagnostics_.warn(place, "some prices are above short_price or below surplus_price",
                        "In those periods a miss is priced no better than the market");
    }
  }

  const Sources& sources_;
  Diagnostics& diagnostics_;
  Outlook outlook_;
  Day forecast_;
  Portfolio portfolio_;
  TableReader tables_;
  Random random_;
  std::map<std::string, io::Source, std::less<>> found_;
  std::optional<MarketTable> blocks_;
  std::vector<ForecastError> errors_;
  io::SeriesTable prices_;
  io::SeriesTable history_;
  /// Why the price does not cover the horizon.
  Diagnostics no_price_;
};

}  // namespace

Scenario Outlook::scenario_of(const Day& day) const {
  Scenario scenario{day.name, day.probability, nullptr, day.market};
  Diagnostics diagnostics;
  try {
    const auto replace = [&](std::string_view name, io::Measure, std::vector<double>& values) {
      values = day.series[find_series(series, name).value()];
    };
    scenario.portfolio = std::make_shared<const Portfolio>(read_with(sources, replace, diagnostics));
  } catch (const InputError&) {
    diagnostics.error({sources.portfolio.string()},
                      fmt::format("that is so in the scenario {}", in_quotes(day.name)),
                      "Correct its values");
    throw InputError(diagnostics.all());
  }
  if (price) {
    Market market;
    for (const double own : day.series[*price]) market.push_back(book_at(own));
    scenario.market = std::make_shared<const Market>(std::move(market));
  }
  scenario.use_kw.resize(scenario.market->size());
  for (const portfolio::Site& site : scenario.portfolio->sites)
    scenario.portfolio->add_net_use(site, scenario.use_kw);
  for (int t = 0; const Book& book : *scenario.market) {
    const Staircase& stairs =
        scenario.stairs.emplace_back(within_reach(staircase_of(book), terms.trade_limit_kw));
    // A miss lies between the trade and the use, so steps beyond any use have no bearing on it.
    const auto utmost_price = [&](int sign) { return trade_of(stairs, utmost_kw(scenario, t, sign)).price; };
    scenario.short_price.push_back(std::max(terms.short_price, utmost_price(1)));
    scenario.surplus_price.push_back(std::min(terms.surplus_price, utmost_price(-1)));
    ++t;
  }
  return scenario;
}

Outlook read_outlook(const Sources& sources, Diagnostics& diagnostics) {
  return OutlookReader(sources, diagnostics).read();
}

}  // namespace flexor::bid
