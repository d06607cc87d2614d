#include "portfolio/read/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "portfolio/read/calendar.hpp"

namespace flexor::portfolio {

std::string suggestion(std::string_view name, std::span<const std::string_view> known,
                       std::string otherwise) {
  const auto near = nearest_name(name, known);
  return near ? fmt::format("Did you mean {}? {}", in_quotes(*near), otherwise) : std::move(otherwise);
}

const io::Source* Reading::source(std::string_view table) const {
  const auto found = sources_.find(table);
  return found == sources_.end() ? nullptr : &found->second;
}

void Reading::each_row(const io::TableSpec& spec, const std::function<void(const io::Record&)>& visit) const {
  if (const io::Source* table = source(spec.name))
    io::read_records(*table, spec, options_, diagnostics_, visit);
}

void Reading::set_horizon(const std::optional<TimeGrid>& grid) {
  has_horizon_ = grid.has_value();
  portfolio.grid = grid.value_or(TimeGrid(zone(), Instant(), portfolio.settings.step, 1));
  ones_ = portfolio.store.keep(std::vector(portfolio.grid.size(), 1.0));
  always_ = portfolio.store.keep(std::vector(portfolio.grid.size(), true));
  read_series();
}

std::optional<std::pair<Instant, Instant>> Reading::series_span() {
  read_series();
  return series_sound_ && source("series") != nullptr ? series_table_.span() : std::nullopt;
}

void Reading::read_series() {
  if (std::exchange(series_read_, true)) return;
  const std::size_t errors_before = diagnostics_.error_count();
  if (const io::Source* table = source("series")) series_table_.read(*table, zone(), options_, diagnostics_);
  for (const auto& [name, table] : sources_) {
    if (name.starts_with("prices")) series_table_.read_prices(table, zone(), options_, diagnostics_);
  }
  series_table_.expect_currency(portfolio.settings.currency);
  series_sound_ = diagnostics_.error_count() == errors_before;
}

const double* Reading::named_column(const io::Record& row, const io::Column& column, io::Measure measure) {
  const std::string_view name = row.text(column);
  const Names::Index index = series_names_.add(name);
  series_columns_.resize(series_names_.size());
  const double*& known = series_columns_[index][static_cast<std::size_t>(measure)];
  if (known != nullptr) return known;

  known = constant(1).column;  // so that a fault is reported once, and reading goes on
  if (!series_table_.has(name)) {
    stood_in_ = true;
    if (!series_sound_) return known;
    const bool no_file = source("series") == nullptr && series_table_.names().empty();
    const bool worth_searching = diagnostics_.error_count() < 200;
    row.error(column,
              fmt::format("{} is neither a number nor a column of series.csv{}", in_quotes(name),
                          no_file ? ", which is missing" : ""),
              suggestion(name, worth_searching ? series_table_.names() : std::vector<std::string_view>(),
                         "Add that series, or give a number"));
  } else if (has_horizon_) {
    auto values = series_table_.on_grid(name, portfolio.grid, measure, diagnostics_);
    stood_in_ = stood_in_ || !values;
    if (!values) return known;
    if (visit_series) visit_series(name, measure, *values);
    if (std::any_of(values->begin(), values->end(), [](double value) { return std::abs(value) > 1e9; })) {
      row.error(column, fmt::format("the series {} has a value beyond a billion", in_quotes(name)),
                "Check its unit, and any number that stands for a missing value");
    }
    known = portfolio.store.keep(std::move(*values)).column;
  }
  return known;
}

Series Reading::series(const io::Record& row, const io::Column& column, io::Measure measure) {
  if (!row.has(column) || row.is_number(column)) return constant(row.number(column));
  if (replay && measure == io::Measure::price) return constant(0);
  return {named_column(row, column, measure), 1};
}

Series Reading::series_if(bool needed, const io::Record& row, const io::Column& column, io::Measure measure) {
  const bool unused = !needed && (!row.has(column) || series_table_.has(row.text(column)));
  return unused ? constant(0) : series(row, column, measure);
}

Availability Reading::availability(const io::Record& row, const io::Column& column) {
  if (!row.has(column)) return always();
  const std::string_view rule = row.text(column);
  const Names::Index index = rules_.add(rule);
  if (index == rule_periods_.size()) {
    const auto open = open_periods(rule, portfolio.grid);
    rule_periods_.push_back(open ? portfolio.store.keep(*open).open_until : nullptr);
  }
  if (rule_periods_[index] != nullptr) return {rule_periods_[index]};
  row.error(column, fmt::format("{} cannot be read as hours", in_quotes(rule)),
            "Write windows such as \"weekdays 07:00-19:00|weekend\", or leave it empty for always");
  return always();
}

}  // namespace flexor::portfolio
