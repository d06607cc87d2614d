#pragma once

#include <memory>
#include <optional>

#include "portfolio/read/calendar.hpp"
#include "portfolio/read/reading.hpp"
#include "portfolio/read/site_choices.hpp"
#include "portfolio/read/state_table.hpp"

namespace flexor::portfolio {

// Columns that several device tables have.
namespace column {
inline constexpr io::Range size{.low = 0};
inline constexpr io::Range above_zero{.low = 0, .above_low = true};
inline constexpr io::Column id{"id", "Names one device over all tables", true};
inline constexpr io::Column site{"site", "Where it is", true};
inline constexpr io::Column available{"available", "When it may be controlled; always if empty"};
inline constexpr io::Column days{"days", "For times without a date: `daily`, `weekdays` or `weekend`", false,
                                 "daily"};
}  // namespace column

/// One row of a device table, as the reader of its kind sees it.
class DeviceRow {
 public:
  DeviceRow(const io::Record& row, Kind kind, Reading& reading, Roll& roll, States& states,
            SiteChoices& choices);

  const io::Record& cells;

  const TimeGrid& grid() const { return reading_.portfolio.grid; }
  Purpose purpose() const { return reading_.purpose; }
  Series constant(double value) const { return reading_.constant(value); }
  Series power(const io::Column& column) const { return reading_.series(cells, column, io::Measure::power); }
  /// Both are times its site's chosen factor.
  Series price(const io::Column& column) const {
    return reading_.series(cells, column, io::Measure::price).times(choice_.price_factor);
  }
  double fixed_price(const io::Column& column) const { return cells.number(column) * choice_.price_factor; }
  Series temperature(const io::Column& column) const {
    return reading_.series(cells, column, io::Measure::temperature);
  }
  /// The hours of its site's choice, as far as they go into its contract.
  Availability site_hours() const { return choices_.binds_hours() ? choice_.hours : reading_.always(); }
  /// Those of them that its own column `available` has too.
  Availability available() const {
    return choices_.within(reading_.availability(cells, column::available), site_hours());
  }
  /// Whether its site has chosen to allow moves then.
  bool site_allows(int period) const { return choice_.hours[period]; }

  /// Once if the times are dated, and else on each of the row's days. An empty `earliest` is the start.
  std::vector<Occasion<Instant>> occasions(const io::Column& earliest, const io::Column& start,
                                           const io::Column& end) const;
  /// Its charge or temperature in state.csv, which counts as used.
  std::optional<double> take_state() const { return states_.take(id_); }
  /// What its site's meter would show with the devices read so far.
  std::vector<double> site_use_kw() const {
    return reading_.portfolio.net_use(reading_.portfolio.sites[site_]);
  }
  bool site_is_unlisted() const { return reading_.listed_sites > 0 && site_ >= reading_.listed_sites; }
  bool site_is_metered() const { return reading_.portfolio.sites[site_].metered; }

  /// Whether devices can be made: the row is sound, and there is a horizon.
  bool ready() const { return cells.ok() && reading_.has_horizon(); }
  bool series_are_sound() const { return reading_.series_are_sound(); }
  void add(std::unique_ptr<const Device> device) const;
  /// For a run or a stay, which must not overlap another of the same id.
  void add(std::unique_ptr<const Device> device, Periods window) const;

 private:
  Kind kind_;
  Reading& reading_;
  Roll& roll_;
  States& states_;
  SiteChoices& choices_;
  SiteChoices::Choice choice_;
  Names::Index site_ = 0;
  Names::Index id_ = 0;
};

}  // namespace flexor::portfolio
