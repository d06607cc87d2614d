#include "meter/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "meter/charts.hpp"

namespace flexor::meter {
namespace {

constexpr std::size_t most_sites = 50, most_gaps = 15, most_assumptions = 40, most_printed = 12;

struct SiteRow {
  const Site* site = nullptr;
  /// With the periods before the first value and after the last as missing too, where a channel has them.
  Coverage net;

  double missing_share() const {
    return static_cast<double>(net.missing) / static_cast<double>(site->size());
  }
};

struct Totals {
  Coverage net{.first = Instant::max(), .last = Instant::min()};
  /// Of the last period.
  Instant end = Instant::min();
};

/// Rounded down, so that 100 % means all.
std::string coverage_text(const Coverage& coverage) {
  const auto all = static_cast<double>(coverage.readings + coverage.missing);
  return fmt::format("{:g} %", std::floor(1e4 * static_cast<double>(coverage.readings) / all) / 100);
}

Totals totals_of(const std::vector<SiteRow>& rows) {
  Totals totals;
  for (const SiteRow& row : rows) {
    totals.net.readings += row.net.readings;
    totals.net.estimated += row.net.estimated;
    totals.net.filled += row.net.filled;
    totals.net.missing += row.net.missing;
    totals.net.kwh += row.net.kwh;
    totals.net.first = std::min(totals.net.first, row.site->start);
    totals.end = std::max(totals.end, row.site->start_of(row.site->size()));
  }
  return totals;
}

std::string local_text(const Readings& readings, Instant moment) {
  return to_text(readings.zone.to_local(moment));
}

page::Table site_table(const Readings& readings, std::vector<SiteRow> rows) {
  std::stable_sort(rows.begin(), rows.end(),
                   [](auto& a, auto& b) { return a.missing_share() > b.missing_share(); });
  page::Table table{rows.size() > most_sites ? fmt::format("The {} least complete of {} in coverage.csv",
                                                           most_sites, counted(rows.size(), "site"))
                                             : "Each site, the least complete first",
                    {{"Site"},
                     {"Coverage", true},
                     {"Missing", true},
                     {"Estimated", true},
                     {"Filled", true},
                     {"Net kWh", true},
                     {"Peak kW", true},
                     {"Step, min", true},
                     {"From"},
                     {"Until"}}};
  rows.resize(std::min(rows.size(), most_sites));
  for (const SiteRow& row : rows) {
    const Site& site = *row.site;
    table.rows.push_back({shortened(site.name, 60), coverage_text(row.net), readable_count(row.net.missing),
                          readable_count(row.net.estimated), readable_count(row.net.filled),
                          readable(row.net.kwh), readable(row.net.peak_kw),
                          fmt::format("{:g}", site.hours() * 60), local_text(readings, site.start),
                          local_text(readings, site.start_of(site.size()))});
  }
  return table;
}

page::Block longest_gaps(const Readings& readings) {
  std::multimap<Seconds, std::pair<const Site*, Gap>, std::greater<>> longest;
  std::size_t count = 0;
  for (const Site& site : readings.sites) {
    for (const Gap& gap : gaps_of(site)) {
      longest.emplace(site.start_of(gap.last) - site.start_of(gap.first), std::pair(&site, gap));
      if (++count > most_gaps) longest.erase(std::prev(longest.end()));
    }
  }
  if (count == 0)
    return page::Paragraph{"No site has a gap between its first reading and its last.", page::Tone::good};
  page::Table table{count > most_gaps
                        ? fmt::format("The {} longest of {} in gaps.csv", most_gaps, counted(count, "gap"))
                        : "Gaps, the longest first",
                    {{"Site"}, {"From"}, {"Until"}, {"Hours", true}}};
  for (const auto& [length, found] : longest) {
    const auto& [site, gap] = found;
    table.rows.push_back({shortened(site->name, 60), local_text(readings, site->start_of(gap.first)),
                          local_text(readings, site->start_of(gap.last)),
                          readable(static_cast<double>(length.count()) / 3600)});
  }
  return table;
}

/// Each thing once, with the files that it is about unless there is only one file.
std::vector<std::string> assumption_lines(const Readings& readings) {
  std::map<std::string_view, std::vector<std::string_view>> files;
  std::vector<std::string_view> texts;
  bool one_file = true;
  for (const Assumption& assumption : readings.assumptions) {
    if (!files.contains(assumption.text)) texts.push_back(assumption.text);
    files[assumption.text].push_back(assumption.file);
    one_file = one_file && assumption.file == readings.assumptions.front().file;
  }
  std::vector<std::string> lines;
  for (const std::string_view text : texts) {
    const std::string first = std::filesystem::path(files[text].front()).filename().string();
    const std::size_t others = files[text].size() - 1;
    lines.push_back(one_file      ? std::string(text)
                    : others == 0 ? fmt::format("{}: {}", first, text)
                                  : fmt::format("{} and {}: {}", first, counted(others, "other file"), text));
  }
  return lines;
}

std::vector<std::string> first_of(std::vector<std::string> lines, std::size_t most) {
  if (lines.size() <= most) return lines;
  lines.resize(most);
  lines.emplace_back("There is more in summary.json.");
  return lines;
}

page::Summary summary_of(const Readings& readings, const Totals& totals) {
  std::vector<page::Summary> assumptions;
  for (const Assumption& assumption : readings.assumptions) {
    assumptions.emplace_back()
        .add("file", std::filesystem::path(assumption.file).filename().string())
        .add("text", assumption.text);
  }
  page::Summary summary;
  summary.add("sites", readings.sites.size())
      .add("readings", totals.net.readings)
      .add("missing", totals.net.missing);
  summary.add("estimated", totals.net.estimated)
      .add("filled", totals.net.filled)
      .add("net_kwh", rounded(totals.net.kwh, 6));
  summary.add("start", readings.zone.format(totals.net.first)).add("end", readings.zone.format(totals.end));
  summary.add("timezone", readings.zone.name()).add("assumptions", std::move(assumptions));
  return summary;
}

}  // namespace

page::Report report_of(const Readings& readings) {
  std::vector<SiteRow> rows;
  for (const Site& site : readings.sites) {
    Coverage& net = rows.emplace_back(SiteRow{&site, coverage_of(site, site[Role::net])}).net;
    net.missing = site.size() - net.readings;
  }
  const Totals totals = totals_of(rows);
  const Coverage& net = totals.net;
  const std::string span = fmt::format("{} to {} ({})", local_text(readings, net.first),
                                       local_text(readings, totals.end), readings.zone.name());
  const std::vector<std::string> assumed = assumption_lines(readings);
  Charts charts = charts_of(readings, net.first, totals.end);

  page::Report report{.summary = summary_of(readings, totals)};
  report.page = {
      "Meter readings",
      span,
      {{"Sites", readable_count(rows.size()), counted(net.readings, "reading")},
       {"Coverage", coverage_text(net), counted(net.missing, "period") + " missing",
        net.missing == 0 ? page::Tone::good : page::Tone::plain},
       {"Not measured", readable_count(net.estimated + net.filled),
        fmt::format("{} estimated, {} filled", readable_count(net.estimated), readable_count(net.filled))},
       {"Net use", readable(net.kwh) + " kWh", "Without the gaps"}},
      {{"What was assumed", {page::List{first_of(assumed, most_assumptions)}}},
       {"Coverage", {site_table(readings, rows), longest_gaps(readings)}},
       {"Net use", {std::move(charts.net_use)}}}};
  if (auto& blocks = report.page.sections[1].blocks; !charts.coverage.traces.empty())
    blocks.emplace(blocks.begin(), std::move(charts.coverage));
  const std::vector<double>& day = charts.mean_day.traces.front().values;
  if (std::any_of(day.begin(), day.end(), [](double kw) { return !std::isnan(kw); })) {
    report.page.sections.back().blocks.emplace_back(std::move(charts.mean_day));
  }
  report.lines = {
      fmt::format("{} of {}, from {}.", counted(net.readings, "reading"), counted(rows.size(), "site"), span),
      fmt::format("Net use is {} kWh. Coverage is {}: {} missing, {} estimated, {} filled.",
                  readable(net.kwh), coverage_text(net), readable_count(net.missing),
                  readable_count(net.estimated), readable_count(net.filled)),
      "Assumed:"};
  for (const std::string& line : first_of(assumed, most_printed)) report.lines.push_back("  " + line);
  return report;
}

}  // namespace flexor::meter
