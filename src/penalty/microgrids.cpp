#include "penalty/microgrids.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "baseline/day_grid.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::penalty {
namespace {

using baseline::DayGrid;
using meter::Role;
using portfolio::Portfolio;

constexpr int most_history_days = 731;
constexpr std::size_t most_battery_periods = 10'000'000;

/// From the first day of the history to the last that is measured.
struct Span {
  LocalDay first;
  LocalDay from;
  LocalDay end;
};

Span choose_days(const meter::Readings& readings, const TimeZone& zone, const SceneOptions& options) {
  Instant earliest = Instant::max(), latest = Instant::min();
  for (const meter::Site& site : readings.sites) {
    const meter::Coverage coverage = coverage_of(site, site[Role::net]);
    if (coverage.readings == 0) continue;
    earliest = std::min(earliest, coverage.first);
    latest = std::max(latest, coverage.last + site.step);
  }
  if (earliest > latest) throw InputError({"--meter"}, "there are no readings", "Give a file that has some");
  const LocalDay first = day_of(zone.to_local(earliest)), end = day_of(zone.to_local(latest));
  const int whole =
      std::max(0, static_cast<int>((end - first).count()) - (zone.start_of(first) < earliest ? 1 : 0));
  if (whole <= least_history_days) {
    throw InputError(
        {"--meter"}, fmt::format("too little history: the readings cover {}", counted(whole, "whole day")),
        fmt::format("Give at least {}: {} for the levels, and a later one to measure the index on",
                    least_history_days + 1, least_history_days));
  }
  const int usual = std::min({whole / 4, whole - least_history_days, most_days});
  const LocalDay from = options.from.value_or(end - Days(options.days > 0 ? options.days : usual));
  const LocalDay until = options.days > 0 ? from + Days(options.days) : std::min(end, from + Days(most_days));
  if (from >= end || until > end) {
    throw InputError({from >= end ? "--from" : "--days"},
                     fmt::format("the last whole day of the readings is {}", to_text(end - Days(1))),
                     "Measure days up to that one");
  }
  const LocalDay soonest = end - Days(whole - least_history_days);
  if (from < soonest) {
    throw InputError({options.from ? "--from" : "--days"},
                     fmt::format("too little history: the levels need {} days before {}", least_history_days,
                                 to_text(from)),
                     fmt::format("Measure from {} on, or add earlier readings", to_text(soonest)));
  }
  return {std::max(first, from - Days(most_history_days)), from, until};
}

bool is_gross(const meter::Site& site) {
  return !site[Role::consumption].empty() && !site[Role::generation].empty();
}

/// Both are NaN where either is.
struct Flows {
  std::vector<double> load_kw;
  std::vector<double> generation_kw;
};

Flows flows_of(const meter::Site& site, const DayGrid& days) {
  const auto channel = [&](Role role) {
    std::vector<double> kw(days.grid.size(), NAN);
    if (site[role].empty()) return kw;
    baseline::resample(site, role, meter::Quality::filled, days.grid.start_of(0), days.grid.step(), kw);
    baseline::drop_beyond(baseline::believable_kw(days, kw), kw);
    return kw;
  };
  const bool gross = is_gross(site);
  Flows flows{channel(Role::consumption), channel(Role::generation)};
  const std::vector<double> net_kw = gross ? std::vector<double>() : channel(Role::net);
  for (int t = 0; t < days.grid.size(); ++t) {
    double &load = flows.load_kw[t], &generation = flows.generation_kw[t];
    if (!gross) {
      // The net use and one of the two give the other. Alone, it shows generation only as an export.
      generation = std::fmax(std::fmax(generation, load - net_kw[t]), std::max(0.0, -net_kw[t]));
      load = net_kw[t] + generation;
    }
    if (std::isnan(load + generation)) load = generation = NAN;
  }
  return flows;
}

/// One microgrid's readings while they are gathered.
struct Gathered {
  Microgrid microgrid;
  Flows flows;
  /// The site with the most gaps.
  std::string_view worst;
  std::ptrdiff_t worst_gaps = 0;

  void add(std::string_view site, const Flows& own) {
    flows.load_kw.resize(own.load_kw.size());
    flows.generation_kw.resize(own.load_kw.size());
    for (std::size_t t = 0; t < own.load_kw.size(); ++t) {
      flows.load_kw[t] += own.load_kw[t];
      flows.generation_kw[t] += own.generation_kw[t];
    }
    const auto gaps = std::ranges::count_if(own.load_kw, [](double kw) { return std::isnan(kw); });
    if (gaps <= worst_gaps) return;
    worst = site;
    worst_gaps = gaps;
  }
};

class SceneReader {
 public:
  SceneReader(const meter::Readings& readings, const TimeZone& zone, const SceneOptions& options,
              Diagnostics& diagnostics)
      : zone_(zone),
        span_(choose_days(readings, zone, options)),
        options_(options),
        diagnostics_(diagnostics) {
    for (const meter::Site& site : readings.sites) meters_[site.name] = &site;
  }

  Scene read(const std::filesystem::path& folder) {
    place_ = {folder.string()};
    Scene scene{read_portfolio(folder), {}, span_.first};
    std::vector<Gathered> all = gather(scene.portfolio);
    diagnostics_.stop_on_errors();
    for (const Gathered& gathered : all) check(gathered);
    diagnostics_.stop_on_errors();
    scene.microgrids.resize(all.size());
    parallel_for(all.size(), [&](std::size_t n) {
      Microgrid& microgrid = scene.microgrids[n] = std::move(all[n].microgrid);
      microgrid.load = quantity_of(all[n].flows.load_kw, options_.load_levels);
      microgrid.generation = quantity_of(all[n].flows.generation_kw, options_.generation_levels);
    });
    return scene;
  }

 private:
  Portfolio read_portfolio(const std::filesystem::path& folder) {
    portfolio::ReadOptions options{.window = portfolio::Window{zone_.format(zone_.start_of(span_.from)),
                                                               zone_.format(zone_.start_of(span_.end))},
                                   .tables = options_.tables,
                                   .longest_horizon = Days(most_days + 1),
                                   .bare_horizon = true};
    options.measured_use = [this](std::string_view site, const TimeGrid& grid) { return use_of(site, grid); };
    return portfolio::read_portfolio(folder, options, diagnostics_);
  }

  /// In a gap a battery that offsets its site has nothing to offset.
  std::vector<double> use_of(std::string_view site, const TimeGrid& grid) {
    if (!days_) days_.emplace(Calendar{zone_}, grid.step(), span_.first, span_.end - Days(1));
    ++listed_sites_;
    std::vector<double> kw(grid.size());
    const auto meter = meters_.find(site);
    if (meter == meters_.end()) return kw;
    const Flows flows = flows_of(*meter->second, *days_);
    for (int t = 0, at = history_periods(); t < grid.size() && at < days_->grid.size(); ++t, ++at)
      kw[t] = std::isnan(flows.load_kw[at]) ? 0 : flows.load_kw[at] - flows.generation_kw[at];
    return kw;
  }

  int history_periods() const { return days_->days[days_->index_of(span_.from)].first_period; }

  std::vector<Gathered> gather(const Portfolio& portfolio) {
    if (portfolio.entries.empty()) {
      diagnostics_.error(place_, "the portfolio has no batteries, and only they answer the signal",
                         "Add batteries.csv; `flexor example dc-homes` has one");
    } else if (portfolio.entries.size() * portfolio.grid.size() > most_battery_periods) {
      diagnostics_.error(
          {"--days"},
          fmt::format("{} in {} are too many: their product may be {}",
                      counted(portfolio.entries.size(), "battery", "batteries"),
                      counted(portfolio.grid.size(), "period"), readable_count(most_battery_periods)),
          "Measure fewer days");
    }
    diagnostics_.stop_on_errors();
    std::vector<Gathered> by_zone(portfolio.zones.names.size());
    for (const portfolio::Entry& entry : portfolio.entries) {
      const portfolio::Site& site = portfolio.sites[entry.site];
      by_zone[site.zone].microgrid.batteries.push_back(
          {std::string(portfolio.device_ids[entry.id]), &site,
           &dynamic_cast<const portfolio::Store&>(*entry.device)});
    }
    for (const auto& [name, meter] : meters_) {
      if (!portfolio.site_names.find(name)) unlisted_.push_back(name);
    }
    for (std::size_t site = 0; site < portfolio.sites.size(); ++site) add_site(portfolio, site, by_zone);
    warn_of(unlisted_, {"--meter"}, "left out, as sites.csv has no such site");
    warn_of(without_battery_, place_, "left out, as its zone has no battery");
    warn_of(net_only_, {"--meter"}, "read by its net use, to which its battery's baseline is added",
            "If the readings have the battery's work in them already, give consumption and generation");
    for (std::size_t zone = 0; zone < by_zone.size(); ++zone) {
      const std::string_view unnamed = by_zone.size() == 1 ? "all sites" : "no zone";
      by_zone[zone].microgrid.name = zone == portfolio::everywhere ? unnamed : portfolio.zones.names[zone];
    }
    std::erase_if(by_zone, [](const Gathered& gathered) { return gathered.microgrid.batteries.empty(); });
    return by_zone;
  }

  void add_site(const Portfolio& portfolio, std::size_t index, std::vector<Gathered>& by_zone) {
    const portfolio::Site& site = portfolio.sites[index];
    const std::string_view name = portfolio.site_names[index];
    const auto meter = meters_.find(name);
    if (index >= listed_sites_) {
      diagnostics_.error(place_, fmt::format("{} has a battery, but is not in sites.csv", in_quotes(name)),
                         "Add it there, with its microgrid as its zone");
    } else if (by_zone[site.zone].microgrid.batteries.empty()) {
      without_battery_.push_back(name);
    } else if (meter == meters_.end()) {
      diagnostics_.error({"--meter"}, fmt::format("there are no readings of {}", in_quotes(name)),
                         remedy_for_missing(name));
    } else if (meter->second->step > std::chrono::hours(1)) {
      diagnostics_.error({"--meter"},
                         fmt::format("the readings of {} are over an hour apart, so its hours have no levels",
                                     in_quotes(name)),
                         "Give readings of each hour or less");
    } else {
      by_zone[site.zone].add(name, flows_of(*meter->second, *days_));
      const auto works = [&](std::uint32_t entry) {
        return !dynamic_cast<const portfolio::Store&>(*portfolio.entries[entry].device)
                    .contract()
                    .baseline_kw.empty();
      };
      if (!is_gross(*meter->second) && std::ranges::any_of(portfolio.entries_at(site), works))
        net_only_.push_back(name);
    }
  }

  void warn_of(const std::vector<std::string_view>& sites, const Place& place, std::string_view fault,
               std::string remedy = {}) {
    if (sites.empty()) return;
    const std::string more =
        sites.size() > 1 ? fmt::format(", like {} more,", readable_count(sites.size() - 1)) : "";
    diagnostics_.warn(place, fmt::format("{}{} is {}", in_quotes(sites.front()), more, fault),
                      std::move(remedy));
  }

  std::string remedy_for_missing(std::string_view site) const {
    const bool shown = diagnostics_.error_count() < Diagnostics::most_per_column;
    const auto near = unlisted_.size() == 1 ? unlisted_.front()
                      : shown               ? nearest_name(site, unlisted_)
                                            : std::nullopt;
    return near ? fmt::format(
                      "Is it the meter {}? Call it that in the portfolio, or give --site if its file names "
                      "no site",
                      in_quotes(*near))
                : "Add them, as zeros if the site has only a battery";
  }

  void check(const Gathered& gathered) {
    const std::string name = in_quotes(gathered.microgrid.name);
    const std::vector<double>& load_kw = gathered.flows.load_kw;
    const std::string blame = fmt::format("{} has the most gaps", in_quotes(gathered.worst));
    ByHour<int> days{}, latest{};
    for (int t = 0; t < history_periods(); ++t) {
      const int hour = hour_of(days_->grid, t), day = days_->grid.day_index(t) + 1;
      if (!std::isnan(load_kw[t]) && std::exchange(latest[hour], day) != day) ++days[hour];
    }
    if (const auto* const fewest = std::ranges::min_element(days); *fewest < least_history_days) {
      return diagnostics_.error(
          {"--meter"},
          fmt::format(
              "too little history: before {}, the readings of {} are complete at {:02}:00 on {}, and the "
              "levels need {}{}",
              to_text(span_.from), name, fewest - days.data(), counted(*fewest, "day"), least_history_days,
              gathered.worst_gaps > 0 ? "; " + blame : ""),
          "Add earlier readings, or give a later --from");
    }
    if (const auto kw = constant_in(load_kw)) {
      return diagnostics_.error(
          {"--meter"},
          fmt::format("the load of {} is constant at {} kW before {}, so it has no levels", name,
                      readable(*kw), to_text(span_.from)),
          "Check that the meters work, and that the right column is read");
    }
    if (const auto kw = constant_in(gathered.flows.generation_kw)) {
      diagnostics_.warn(
          {"--meter"},
          fmt::format("the generation of {} is constant at {} kW before {}, so it has one level", name,
                      readable(*kw), to_text(span_.from)),
          "If it has generators, give their readings: only a surplus refills what the signal takes");
    }
    const std::span<const double> measured = std::span(load_kw).subspan(history_periods());
    const auto gaps = std::ranges::count_if(measured, [](double kw) { return std::isnan(kw); });
    if (gaps == 0) return;
    diagnostics_.add(
        {gaps == std::ssize(measured) ? Severity::error : Severity::warning,
         {"--meter"},
         fmt::format("in {}, a site has no believable reading in {} of the {} to measure; {}", name,
                     readable_count(gaps), counted(measured.size(), "period"), blame),
         "Such periods have no signal and do not count. Add their readings, or measure other days"});
  }

  /// The one value of a history that has no other.
  std::optional<double> constant_in(const std::vector<double>& kw) const {
    double low = INFINITY, high = -low;
    for (int t = 0; t < history_periods(); ++t) {
      low = std::min(low, kw[t]);  // passes over NaN
      high = std::max(high, kw[t]);
    }
    return high - low <= portfolio::tolerance_kw ? std::optional(low) : std::nullopt;
  }

  Quantity quantity_of(const std::vector<double>& kw, int count) const {
    ByHour<std::vector<double>> history;
    for (int t = 0; t < history_periods(); ++t) {
      if (!std::isnan(kw[t])) history[hour_of(days_->grid, t)].push_back(kw[t]);
    }
    return {{kw.begin() + history_periods(), kw.end()}, find_levels(history, count)};
  }

  TimeZone zone_;
  Span span_;
  const SceneOptions& options_;
  Diagnostics& diagnostics_;
  Place place_;
  std::map<std::string_view, const meter::Site*> meters_;
  /// The history and the days to measure, in the portfolio's periods.
  std::optional<DayGrid> days_;
  std::size_t listed_sites_ = 0;
  /// Sites to warn of.
  std::vector<std::string_view> unlisted_, without_battery_, net_only_;
};

}  // namespace

int hour_of(const TimeGrid& grid, int period) {
  const LocalTime time = grid.local_time(period);
  return static_cast<int>((time - day_of(time)) / std::chrono::hours(1));
}

Scene read_scene(const std::filesystem::path& folder, const TimeZone& zone, const meter::Readings& readings,
                 const SceneOptions& options, Diagnostics& diagnostics) {
  return SceneReader(readings, zone, options, diagnostics).read(folder);
}

}  // namespace flexor::penalty
