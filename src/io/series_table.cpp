#include "io/series_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <unordered_map>

#include "core/text.hpp"
#include "io/series_file.hpp"
#include "io/timed_header.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

using Interval = SeriesFile::Interval;

struct Series {
  const SeriesFile* file = nullptr;
  const SeriesFile::Column* column = nullptr;
  bool from_market = false;

  Place place(std::size_t line) const { return {file->name, line, shortened(column->header, 80)}; }
  [[noreturn]] void refuse_header(std::string message, std::string remedy) const {
    throw InputError(place(file->header_line), std::move(message), std::move(remedy));
  }
};

std::string_view short_name(std::string_view header) {
  const std::string_view name = trimmed(header.substr(0, header.find('[')));
  return name.empty()                  ? header
         : name.size() < header.size() ? name
                                       : trimmed(header.substr(0, header.find('(', 1)));
}

/// The runs of digits in a name, each followed by a space.
std::string numbers_in(std::string_view name) {
  std::string numbers;
  for (std::size_t at = 0; at < name.size(); ++at) {
    if (is_digit(name[at])) numbers += name[at];
    if (is_digit(name[at]) && (at + 1 == name.size() || !is_digit(name[at + 1]))) numbers += ' ';
  }
  return numbers;
}

/// What turns a cell into kW, or into a price per kWh.
struct Conversion {
  double multiplier = 1;
  double divisor = 1;
  bool per_hour = false;
};

double typical_size(const SeriesFile::Column& column) {
  std::vector<double> sizes;
  for (const double value : column.values) {
    if (!std::isnan(value) && value != 0) sizes.push_back(std::abs(value));
  }
  if (sizes.empty()) return NAN;
  std::nth_element(sizes.begin(), sizes.begin() + std::ssize(sizes) / 2, sizes.end());
  return sizes[sizes.size() / 2];
}

/// The header, with the unit and the currency that the file gives elsewhere if the header has none.
std::string full_header(const Series& series, Measure measure) {
  const std::string& header = series.column->header;
  std::string unit, currency;
  const auto agree = [&](std::string& known, const std::string& said) {
    if (!known.empty() && known != said) {
      series.refuse_header(fmt::format("the file says both {} and {}", in_quotes(known), in_quotes(said)),
                           "Give this column's unit in its header, as in [kW] or [EUR/MWh]");
    }
    known = said;
  };
  for (const std::string& remark : series.file->remarks) {
    if (is_price_unit(remark) != (measure == Measure::price)) continue;
    if (unit_in(remark) && !unit_in(header)) agree(unit, remark);
    if (!currency_in(remark).empty() && currency_in(header).empty()) agree(currency, currency_in(remark));
  }
  return unit.empty() && currency.empty() ? header : fmt::format("{} [{} {}]", header, currency, unit);
}

Conversion price_conversion(const Series& series, std::string_view expected_currency) {
  const std::string header = full_header(series, Measure::price);
  const std::string currency = currency_in(header);
  if (!currency.empty() && !expected_currency.empty() && !may_be_same_currency(currency, expected_currency)) {
    series.refuse_header(
        fmt::format("these prices are in {}, and the portfolio is in {}", currency, expected_currency),
        "Use a column in the portfolio's currency");
  }
  const bool cents = is_in_cents(header);
  const double per_whole = cents ? 100 : 1;
  const auto unit = unit_in(header);
  if (unit && unit->quantity == Unit::Quantity::energy) return {.divisor = per_whole * unit->to_kilo};
  if (unit && unit->name != "W") {
    series.refuse_header(
        fmt::format("this is in {} or per {}, and so is no price of energy", unit->name, unit->name),
        "Use a column of prices per kWh or per MWh");
  }
  // No day-ahead market stays below this per MWh, or above it per kWh in these currencies.
  constexpr double parting_price = 5;
  const double size = typical_size(*series.column);
  if (series.from_market ? size < parting_price || cents
                         : size > parting_price && !cents && is_among(currency, "EUR USD GBP CHF $")) {
    series.refuse_header("the header does not say if these prices are per kWh or per MWh",
                         "Add the unit to it, as in price [EUR/MWh] or price [EUR/kWh]");
  }
  return {.divisor = series.from_market ? 1000 : per_whole};
}

Conversion temperature_conversion(const Series& series) {
  const std::string& header = series.column->header;
  const std::string_view brackets = std::string_view(header).substr(short_name(header).size());
  const bool other_scale = Words(brackets).any_of("f k degf") || Words(header).any_of("fahrenheit kelvin") ||
                           header.find("°F") != std::string::npos || typical_size(*series.column) > 200;
  if (other_scale || unit_in(brackets) || !currency_in(header).empty())
    series.refuse_header("these are not temperatures in °C", "Use a column of degrees Celsius");
  return {};
}

Conversion power_conversion(const Series& series) {
  const std::string header = full_header(series, Measure::power);
  const auto unit = unit_in(header);
  if (!currency_in(header).empty() && unit) {
    series.refuse_header("these are prices, and so are no profile or load", "Use a column of kW");
  }
  if (!unit) return {};
  if (!unit_in(std::string_view(header).substr(short_name(header).size()))) {
    // Outside brackets, `pv_5_kw` is as good as kW, but `pv_w` may face west and `ev_60_kwh` name a car.
    const std::vector<std::string> words = Words(header).list();
    const bool is_size = words.size() > 1 && is_digit(words[words.size() - 2].back()) &&
                         is_digit(words[words.size() - 2].front());
    if (unit->name != "kW" && (unit->name == "W" || is_size || unit_named(words.back()) != unit)) {
      series.refuse_header(
          fmt::format("the header may or may not mean that the values are in {}", unit->name),
          fmt::format("Write the unit after it in brackets, as [{}] or [kW]", unit->name));
    }
  }
  return {.multiplier = unit->to_kilo, .per_hour = unit->quantity == Unit::Quantity::energy};
}

/// Walks through one column, period by period.
class Walk {
 public:
  Walk(const Series& series, const TimeGrid& grid, Conversion conversion)
      : series_(series), intervals_(series.file->intervals), grid_(grid), conversion_(conversion) {
    next_ = std::partition_point(intervals_.begin(), intervals_.end(), [&](const Interval& interval) {
      return end_of(interval) <= grid.start_of(0);
    });
  }

  /// The mean over the period, which is the value itself where one row covers it.
  double mean(int period) {
    const Instant start = grid_.start_of(period), end = grid_.start_of(period + 1);
    double sum = 0;
    for (Instant at = start; at < end;) {
      if (at >= until_) advance(at);
      const Instant stop = std::min(until_, end);
      if (at == start && stop == end) return value_;
      sum += value_ * static_cast<double>((stop - at).count());
      at = stop;
    }
    return sum / static_cast<double>(grid_.step().count());
  }

  bool has_borrowed() const { return has_borrowed_; }

 private:
  Instant end_of(const Interval& interval) const {
    return interval.moment.length > 0 ? interval.moment.end() : interval.moment.at + grid_.step();
  }

  void advance(Instant at) {
    while (next_ != intervals_.end() && end_of(*next_) <= at) ++next_;
    if (next_ == intervals_.end() || next_->moment.at > at) {
      throw InputError(series_.place(next_ == intervals_.end() ? 0 : next_->line),
                       fmt::format("there is no value for {}", grid_.zone().format(at)),
                       fmt::format("Give a value for all of {} to {}", grid_.zone().format(grid_.start_of(0)),
                                   grid_.zone().format(grid_.end())));
    }
    const Interval& interval = *next_++;
    const double cell = cell_of(interval);
    until_ = end_of(interval);
    for (; next_ != intervals_.end() && next_->moment.at < until_; ++next_) {
      if (next_->moment.at == interval.moment.at && end_of(*next_) == until_ && cell_of(*next_) == cell)
        continue;
      throw InputError(
          series_.place(next_->line),
          fmt::format("line {} has a value for {} too", interval.line, grid_.zone().format(next_->moment.at)),
          "Keep one row for each period, with the rows evenly spaced");
    }
    const double hours = static_cast<double>((until_ - interval.moment.at).count()) / 3600;
    value_ = cell * conversion_.multiplier / conversion_.divisor / (conversion_.per_hour ? hours : 1);
    has_borrowed_ = has_borrowed_ || interval.borrowed;
  }

  double cell_of(const Interval& interval) const {
    constexpr double largest = 1e9;
    const double value = series_.column->values[interval.row];
    if (std::abs(value) <= largest) return value;
    const auto& unread = series_.column->unread;
    const auto text =
        std::find_if(unread.begin(), unread.end(), [&](auto& cell) { return cell.first == interval.row; });
    const Fault fault = !std::isnan(value) ? Fault{fmt::format("{} is too large", value), "Correct it"}
                        : text != unread.end()
                            ? Spelling::number_fault({text->second})
                            : Fault{"the cell is empty", "Give a value in each row that is used"};
    throw InputError(series_.place(interval.line), fault.message, fault.remedy);
  }

  const Series& series_;
  const std::vector<Interval>& intervals_;
  const TimeGrid& grid_;
  Conversion conversion_;
  std::vector<Interval>::const_iterator next_;
  Instant until_ = Instant::min();
  double value_ = 0;
  bool has_borrowed_ = false;
};

}  // namespace

struct SeriesTable::Data {
  std::deque<SeriesFile> files;
  std::vector<Series> all;
  std::unordered_multimap<std::string, std::size_t> by_folded_name;
  std::string currency;
  std::atomic_flag told_of_borrowing;

  void add(Table table, const TimeZone& zone, bool from_market, Diagnostics& diagnostics) {
    const SeriesFile& file = files.emplace_back(read_series_file(table, zone, diagnostics));
    for (const SeriesFile::Column& column : file.columns) {
      const std::string whole = folded(column.header), brief = folded(short_name(column.header));
      by_folded_name.emplace(whole, all.size());
      if (brief != whole) by_folded_name.emplace(brief, all.size());
      all.push_back({&file, &column, from_market});
    }
  }

  void read(const Source& source, const TimeZone& zone, const ReadOptions& options, bool from_market,
            Diagnostics& diagnostics) {
    try {
      add(open_table(source, timed_table(), options), zone, from_market, diagnostics);
    } catch (const InputError& error) {
      diagnostics.add(error);
    }
  }

  /// The columns that a name could mean, in their order. Those spelt just so leave out the others.
  std::vector<const Series*> find(std::string_view name) const {
    std::vector<const Series*> exact, near;
    const auto [first, last] = by_folded_name.equal_range(folded(name));
    for (auto entry = first; entry != last; ++entry) {
      const Series& series = all[entry->second];
      const std::string& header = series.column->header;
      // `load 1.1` is not `load 11`.
      if (header == name) {
        exact.push_back(&series);
      } else if (numbers_in(name) == numbers_in(header) ||
                 numbers_in(name) == numbers_in(short_name(header))) {
        near.push_back(&series);
      }
    }
    std::vector<const Series*>& found = exact.empty() ? near : exact;
    std::sort(found.begin(), found.end());
    return found;
  }
};

SeriesTable::SeriesTable() : data_(std::make_unique<Data>()) {}
SeriesTable::SeriesTable(SeriesTable&&) noexcept = default;
SeriesTable& SeriesTable::operator=(SeriesTable&&) noexcept = default;
SeriesTable::~SeriesTable() = default;

void SeriesTable::read(const Source& source, const TimeZone& zone, const ReadOptions& options,
                       Diagnostics& diagnostics) {
  data_->read(source, zone, options, false, diagnostics);
}

void SeriesTable::read_prices(const Source& source, const TimeZone& zone, const ReadOptions& options,
                              Diagnostics& diagnostics) {
  data_->read(source, zone, options, true, diagnostics);
}

void SeriesTable::expect_currency(std::string_view code) { data_->currency = currency_in(code); }

std::vector<std::string_view> SeriesTable::names() const {
  std::vector<std::string_view> names;
  names.reserve(data_->all.size());
  for (const Series& series : data_->all) names.push_back(short_name(series.column->header));
  return names;
}

bool SeriesTable::has(std::string_view name) const { return !data_->find(name).empty(); }

std::optional<std::pair<Instant, Instant>> SeriesTable::span() const {
  if (data_->files.empty()) return std::nullopt;
  const std::vector<Interval>& intervals = data_->files.front().intervals;
  if (intervals.empty()) return std::nullopt;
  return std::pair(intervals.front().moment.at, intervals.back().moment.end());
}

std::optional<std::vector<double>> SeriesTable::on_grid(std::string_view name, const TimeGrid& grid,
                                                        Measure measure, Diagnostics& diagnostics) const {
  try {
    const std::vector<const Series*> found = data_->find(name);
    if (found.empty())
      throw InputError({}, fmt::format("there is no series {}", in_quotes(name)), "Add it to series.csv");
    const Series& series = *found.front();
    if (found.size() > 1) {
      found[1]->refuse_header(fmt::format("{} also names the column {} of {}", in_quotes(name),
                                          in_quotes(series.column->header), series.file->name),
                              "Give each series a name of its own");
    }
    if (!series.file->sound) return std::nullopt;
    Walk walk(series, grid,
              measure == Measure::price   ? price_conversion(series, data_->currency)
              : measure == Measure::power ? power_conversion(series)
                                          : temperature_conversion(series));
    std::vector<double> values(grid.size());
    for (int period = 0; period < grid.size(); ++period) values[period] = walk.mean(period);
    if (walk.has_borrowed() && !data_->told_of_borrowing.test_and_set()) {
      diagnostics.warn({series.file->name},
                       "the hour that the clocks repeat is there once, so it serves for both passes",
                       "Give it twice, or write times with their offsets");
    }
    return values;
  } catch (const InputError& error) {
    diagnostics.add(error);
    return std::nullopt;
  }
}

}  // namespace flexor::io
