#include "bid/read/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "core/text.hpp"
#include "io/declared_header.hpp"
#include "io/record.hpp"
#include "io/words.hpp"
#include "portfolio/read/keys.hpp"
#include "portfolio/read/reading.hpp"

namespace flexor::bid {
namespace {

using io::Column;
using io::Record;

constexpr io::Range prices{-1e6, 1e6};

constexpr Column trade_limit{
    "trade_limit_kw", "The most that a bid may buy or sell in a period", true, {}, {0, 1e8, true}};
constexpr Column short_price{
    "short_price", "Paid for each kWh that is used beyond the trade", true, {}, {0, 1e6, true}};
constexpr Column surplus_price{
    "surplus_price", "Earned for each kWh that is left over; it may be negative", true, {}, prices};

constexpr Column time{"time", "The start of the period", true};
constexpr Column only_in{"scenario", "The one of scenarios.csv that has this block; all if empty"};
constexpr Column participant{"participant", "A rival, or the grid", true};
constexpr Column side{"side", "`buy` or `sell`", true};
constexpr Column price{
    "price", "Per kWh: the most that it pays, or the least that it takes", true, {}, prices};
constexpr Column kw{"kw",
                    "The size of the block, which may be part filled",
                    true,
                    {},
                    {.low = 0, .hint = "Sizes are positive on both sides"}};

constexpr Column scenario{"scenario", "Its name", true};
constexpr Column probability{"probability",
                             "The same in each of its rows. Those of all scenarios add up to 1",
                             true,
                             {},
                             {0, 1, true, false, "Write 25 % as 0.25"}};

constexpr Column erring{"series", "A series, or a participant of market.csv, all of whose prices err alike",
                        true};
constexpr Column deviation{"deviation",
                           "The standard deviation, as a share of the forecast",
                           true,
                           {},
                           {.low = 0, .high = 1, .hint = "Write 15 % as 0.15"}};
constexpr Column correlation{
    "correlation", "Between the errors of two periods an hour apart", false, "0", {0, 1}};

/// Nothing for a row that is faulty, or lies outside the horizon.
std::optional<int> period_of(const Record& row, const TimeGrid& grid) {
  const Instant start = row.instant(time, grid.zone());
  if (!row.ok() || start < grid.start_of(0) || start >= grid.end()) return std::nullopt;
  const int period = grid.round_down(start);
  if (grid.start_of(period) == start) return period;
  row.error(time, fmt::format("no period starts at {}", grid.zone().format(start)),
            "Give a row for each period, or change step_minutes in portfolio.toml");
  return std::nullopt;
}

void put_in_order(Market& market) {
  for (Book& book : market) {
    std::ranges::sort(book, {}, [](const Block& block) {
      return std::tuple(block.participant, block.buys, block.price, block.kw);
    });
  }
}

/// scenarios.csv while it is being read. Cells that are not given are NaN.
class GivenDays {
 public:
  GivenDays(const TimeGrid& grid, std::span<const SeriesName> series) : grid_(grid), spec_(scenarios_spec()) {
    columns_.reserve(series.size());
    for (const SeriesName& own : series) spec_.columns.push_back(&columns_.emplace_back(Column{own.name}));
    given_.resize(series.size());
  }

  const io::TableSpec& spec() const { return spec_; }

  void add(const Record& row) {
    const double chance = row.number(probability);
    const std::optional<int> period = period_of(row, grid_);
    if (!period) return;
    const std::size_t index = names_.add(row.text(scenario));
    if (index == days_.size()) {
      days_.push_back({std::string(row.text(scenario)),
                       chance,
                       {columns_.size(), std::vector<double>(grid_.size(), NAN)}});
      lines_.emplace_back(grid_.size());
    }
    if (std::abs(chance - days_[index].probability) > 1e-9) {
      row.error(probability, fmt::format("an earlier row of this scenario has {}", days_[index].probability),
                "Give it one probability");
    }
    if (const std::size_t earlier = std::exchange(lines_[index][*period], row.line()))
      row.error(time, fmt::format("line {} has this scenario and time too", earlier), "Keep one of them");
    for (std::size_t n = 0; n < columns_.size(); ++n) {
      if (!row.has(columns_[n])) continue;
      days_[index].series[n][*period] = row.number(columns_[n]);
      given_[n] = true;
    }
  }

  std::vector<Day> finish(const std::string& file, const Day& forecast, Diagnostics& diagnostics) {
    double sum = 0;
    for (const Day& day : days_) sum += day.probability;
    constexpr double rounding = 0.001 + 1e-9;
    if (days_.empty()) {
      diagnostics.error(
          {file}, "no row lies in the horizon, which starts at " + grid_.zone().format(grid_.start_of(0)),
          "Give scenarios for the time that series.csv covers");
    } else if (std::abs(sum - 1) > rounding) {
      diagnostics.error({file, 0, std::string(probability.name)},
                        fmt::format("the probabilities of the {} add up to {:.6g}, and not to 1",
                                    counted(days_.size(), "scenario"), sum),
                        "Correct them; each scenario counts once");
    }
    for (std::size_t index = 0; index < days_.size(); ++index) {
      Day& day = days_[index];
      day.probability /= sum;
      for (std::size_t n = 0; n < columns_.size(); ++n) {
        if (!given_[n]) day.series[n] = forecast.series[n];
        const auto gap = std::ranges::find_if(day.series[n], [](double value) { return std::isnan(value); });
        if (gap == day.series[n].end()) continue;
        const auto period = static_cast<int>(gap - day.series[n].begin());
        diagnostics.error({file, lines_[index][period], std::string(columns_[n].name)},
                          fmt::format("{} has no value for {}", in_quotes(day.name),
                                      grid_.zone().format(grid_.start_of(period))),
                          "Give each scenario a value in each period");
      }
    }
    return std::move(days_);
  }

 private:
  const TimeGrid& grid_;
  io::TableSpec spec_;
  std::vector<Column> columns_;
  std::vector<bool> given_;
  Names names_;
  std::vector<Day> days_;
  std::vector<std::vector<std::size_t>> lines_;
};

}  // namespace

const io::TableSpec& terms_spec() {
  static const io::TableSpec spec{"bid",
                                  "Keys under `[bid]` in `portfolio.toml`, or on a workbook's sheet `bid`.",
                                  {&trade_limit, &short_price, &surplus_price}};
  return spec;
}

const io::TableSpec& market_spec() {
  static const io::TableSpec spec{"market",
                                  "What the others are expected to bid, a row for each block. A rival that "
                                  "trades either way at one price has two, and so has the grid.",
                                  {&only_in, &time, &participant, &side, &price, &kw}};
  return spec;
}

const io::TableSpec& scenarios_spec() {
  static const io::TableSpec spec{"scenarios",
                                  "A row for each scenario and period. Each further column replaces the "
                                  "series of its name, in kW, per kWh or in °C.",
                                  {&scenario, &probability, &time}};
  return spec;
}

const io::TableSpec& errors_spec() {
  static const io::TableSpec spec{"forecast_errors",
                                  "Normal errors, from which scenarios are drawn. No value changes its sign.",
                                  {&erring, &deviation, &correlation}};
  return spec;
}

std::optional<std::size_t> find_series(std::span<const SeriesName> series, std::string_view name) {
  const std::string wanted = io::folded(name);
  const auto found =
      std::ranges::find(series, wanted, [](const SeriesName& own) { return io::folded(own.name); });
  return found == series.end() ? std::nullopt : std::optional<std::size_t>(found - series.begin());
}

TradeTerms TableReader::terms(const std::filesystem::path& portfolio) const {
  const std::size_t errors_before = diagnostics.error_count();
  const auto keys = portfolio::Keys::of_section(portfolio, terms_spec(), options, diagnostics);
  for (const Column* key : terms_spec().columns) {
    if (!keys.has(*key)) keys.error(*key, "is missing under [bid]", fmt::format("Add it: {}", key->help));
  }
  const TradeTerms read{keys.number(trade_limit), keys.number(short_price), keys.number(surplus_price)};
  if (diagnostics.error_count() == errors_before && read.surplus_price > read.short_price)
    keys.error(surplus_price, "is above short_price, so a miss would pay",
               "Put the market's prices between the two");
  return read;
}

bool TableReader::has_blocks(const io::Source& source) const {
  try {
    return std::ranges::any_of(
        io::open_table(source, io::declared_table(market_spec()), options).headers(),
        [](const std::string& header) { return io::is_among(io::folded(header), "participant side kw"); });
  } catch (const InputError&) {
    return false;  // and reading it as prices will say what is wrong
  }
}

MarketTable TableReader::market(const io::Source& source) const {
  constexpr std::array<std::string_view, 2> sides{"buy", "sell"};
  MarketTable table{source.name()};
  Market common(grid.size());
  io::read_records(source, market_spec(), options, diagnostics, [&](const Record& row) {
    const Block block{table.participants.add(row.text(participant)), row.keyword(side, sides) == 0,
                      row.number(price), row.number(kw)};
    const std::optional<int> period = period_of(row, grid);
    if (!period || block.kw == 0) return;
    if (!row.has(only_in)) return common[*period].push_back(block);
    const auto [own, is_new] = table.own.try_emplace(std::string(row.text(only_in)));
    if (is_new) own->second = {row.place(only_in), Market(grid.size())};
    own->second.second[*period].push_back(block);
  });
  put_in_order(common);
  table.common = std::make_shared<const Market>(std::move(common));
  return table;
}

void TableReader::deal_out(const MarketTable& table, std::span<Day> days) const {
  for (const auto& [name, own] : table.own) {
    if (std::ranges::count(days, name, &Day::name) == 0) {
      diagnostics.error(own.first, fmt::format("no scenario {} is read from scenarios.csv", in_quotes(name)),
                        "Add it there, or leave the cell empty for all scenarios");
    }
  }
  for (Day& day : days) {
    day.market = table.common;
    if (const auto own = table.own.find(day.name); own != table.own.end()) {
      Market market = own->second.second;
      for (std::size_t t = 0; t < market.size(); ++t)
        market[t].insert(market[t].end(), (*table.common)[t].begin(), (*table.common)[t].end());
      put_in_order(market);
      day.market = std::make_shared<const Market>(std::move(market));
    }
    const auto empty = std::ranges::find_if(*day.market, &Book::empty);
    if (empty == day.market->end()) continue;
    diagnostics.error(
        {table.file},
        fmt::format("the market cannot clear at {}{}: nobody buys or sells then",
                    grid.zone().format(grid.start_of(static_cast<int>(empty - day.market->begin()))),
                    table.own.empty() || day.name.empty() ? "" : " in the scenario " + in_quotes(day.name)),
        fmt::format("Give blocks for each period of {} minutes", grid.step().count() / 60));
    if (table.own.empty()) return;
  }
}

std::vector<Day> TableReader::scenarios(const io::Source& source, std::span<const SeriesName> series,
                                        const Day& forecast) const {
  const std::size_t errors_before = diagnostics.error_count();
  GivenDays days(grid, series);
  io::read_records(source, days.spec(), options, diagnostics, [&](const Record& row) { days.add(row); });
  return diagnostics.error_count() == errors_before ? days.finish(source.name(), forecast, diagnostics)
                                                    : std::vector<Day>();
}

std::vector<ForecastError> TableReader::errors(const io::Source& source, std::span<const SeriesName> series,
                                               const Names& participants) const {
  std::vector<ForecastError> read;
  std::set<std::pair<bool, std::size_t>> named;
  io::read_records(source, errors_spec(), options, diagnostics, [&](const Record& row) {
    const std::string_view name = row.text(erring);
    const auto own = find_series(series, name);
    const auto rival = participants.find(name);
    const ForecastError error{!own, own.value_or(rival.value_or(0)), row.number(deviation),
                              row.number(correlation)};
    if (!own && !rival) {
      std::vector<std::string_view> known = participants.all();
      for (const SeriesName& each : series) known.push_back(each.name);
      row.error(erring, fmt::format("{} is neither a series that is used nor a participant", in_quotes(name)),
                portfolio::suggestion(name, known, "Name one, or remove the row"));
    } else if (own && rival) {
      row.error(erring, fmt::format("{} is both a series and a participant", in_quotes(name)), "Rename one");
    } else if (own && series[*own].measure == io::Measure::temperature) {
      row.error(erring, "a temperature does not err by a share",
                "Give it in scenarios.csv, or with --history");
    } else if (!named.emplace(error.of_rival, error.index).second) {
      row.error(erring, "an earlier row has it too", "Keep one of them");
    }
    if (row.ok()) read.push_back(error);
  });
  // So that the draws do not depend on the order of the rows.
  std::ranges::sort(read, {},
                    [](const ForecastError& error) { return std::pair(error.of_rival, error.index); });
  return read;
}

}  // namespace flexor::bid
