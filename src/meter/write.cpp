#include "meter/write.hpp"

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;

/// Formats rising times, and asks the zone about each day only once.
class TimeWriter {
 public:
  explicit TimeWriter(TimeZone zone) : zone_(zone) {}

  std::string_view text(Instant moment) {
    const auto minutes = (moment - midnight_) / 1min;
    if (moment >= steady_until_ || moment.time_since_epoch() % 1min != 0s) {
      text_ = zone_.format(moment);
      const LocalTime local = zone_.to_local(moment);
      midnight_ = moment - (local - day_of(local));
      const bool steady = zone_.offset_at(midnight_ + 24h) == zone_.offset_at(moment) &&
                          local.time_since_epoch() % 1min == 0s;
      steady_until_ = steady ? midnight_ + 24h : moment;
      return text_;
    }
    constexpr std::size_t hour_at = std::string_view("2026-04-15T").size();
    const auto put = [&](std::size_t at, std::int64_t number) {
      text_[at] = static_cast<char>('0' + number / 10);
      text_[at + 1] = static_cast<char>('0' + number % 10);
    };
    put(hour_at, minutes / 60);
    put(hour_at + 3, minutes % 60);
    return text_;
  }

 private:
  TimeZone zone_;
  std::string text_;
  Instant midnight_;
  Instant steady_until_ = Instant::min();
};

/// Channels come in pairs, so that `kw` beside them can only be the net.
std::vector<Role> further_columns(const Readings& readings) {
  std::vector<Role> roles;
  for (const auto pair :
       {std::array{Role::imported, Role::exported}, std::array{Role::consumption, Role::generation}}) {
    const auto has_either = [&](const Site& site) {
      return !site[pair[0]].empty() || !site[pair[1]].empty();
    };
    if (std::any_of(readings.sites.begin(), readings.sites.end(), has_either))
      roles.insert(roles.end(), pair.begin(), pair.end());
  }
  return roles;
}

void write_period(const Site& site, std::size_t period, const std::vector<Role>& roles, TimeWriter& times,
                  io::CsvText& csv) {
  const auto has = [&](Role role) {
    return !site[role].empty() && site[role].quality[period] != Quality::missing;
  };
  const auto put = [&](Role role) { has(role) ? csv.number(site[role].kw[period]) : csv.blank(); };
  // A row without net use has the quality of the channels that it does have.
  Quality quality = site[Role::net].quality[period];
  for (const Role role : roles) {
    if (has(Role::net) || !has(role)) continue;
    quality = quality == Quality::missing ? site[role].quality[period]
                                          : std::max(quality, site[role].quality[period]);
  }
  if (quality == Quality::missing) return;
  csv.word(times.text(site.start_of(period))).text(site.name);
  put(Role::net);
  csv.word(quality_names[static_cast<std::size_t>(quality)]);
  for (const Role role : roles) put(role);
  csv.end_row();
}

void write_readings(const Readings& readings, io::OutputFolder& out) {
  const std::vector<Role> roles = further_columns(readings);
  io::CsvText header;
  header.word("time").word("site").word("kw").word("quality");
  for (const Role role : roles) header.word(std::string(role_names[static_cast<std::size_t>(role)]) + "_kw");
  header.end_row();

  constexpr std::size_t stretch = 48;
  std::vector<std::pair<const Site*, std::size_t>> stretches;
  for (const Site& site : readings.sites) {
    for (std::size_t first = 0; first < site.size(); first += stretch) stretches.emplace_back(&site, first);
  }
  out.write_table("readings.csv", header, stretches.size(), [&](std::size_t item, io::CsvText& csv) {
    const auto [site, first] = stretches[item];
    TimeWriter times(readings.zone);
    for (std::size_t period = first; period < std::min(first + stretch, site->size()); ++period)
      write_period(*site, period, roles, times, csv);
  });
}

void write_coverage(const Site& site, const TimeZone& zone, io::CsvText& csv) {
  const auto row = [&](Role role, std::string_view source, const Coverage& coverage) {
    csv.text(site.name).word(role_names[static_cast<std::size_t>(role)]).text(source);
    for (const Instant time : {coverage.first, coverage.last})
      coverage.readings > 0 ? csv.word(zone.format(time)) : csv.blank();
    csv.number(site.hours() * 60);
    for (const std::size_t count : {coverage.readings, coverage.missing, coverage.estimated, coverage.filled})
      csv.number(static_cast<double>(count));
    csv.number(rounded(coverage.kwh, 6)).end_row();
  };
  for (std::size_t index = 0; index < site.channels.size(); ++index) {
    const auto role = static_cast<Role>(index);
    if (site[role].empty()) continue;
    row(role, "", coverage_of(site, site[role]));
    if (std::count_if(site.sources.begin(), site.sources.end(),
                      [&](auto& source) { return source.role == role; }) < 2)
      continue;
    for (const SourceChannel& source : site.sources) {
      if (source.role == role) row(role, source.label, source.coverage);
    }
  }
}

}  // namespace

void write_tables(const Readings& readings, io::OutputFolder& out) {
  write_readings(readings, out);
  const std::vector<Site>& sites = readings.sites;
  out.write_table("coverage.csv",
                  io::CsvText{"site", "channel", "part", "first", "last", "step_min", "readings", "missing",
                              "estimated", "filled", "kwh"},
                  sites.size(), [&](std::size_t item, io::CsvText& csv) {
                    write_coverage(sites[item], readings.zone, csv);
                  });
  out.write_table("gaps.csv", io::CsvText{"site", "start", "end", "periods"}, sites.size(),
                  [&](std::size_t item, io::CsvText& csv) {
                    const Site& site = sites[item];
                    for (const Gap& gap : gaps_of(site)) {
                      csv.text(site.name)
                          .word(readings.zone.format(site.start_of(gap.first)))
                          .word(readings.zone.format(site.start_of(gap.last)));
                      csv.number(static_cast<double>(gap.last - gap.first)).end_row();
                    }
                  });
}

}  // namespace flexor::meter
