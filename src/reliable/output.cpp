#include "reliable/output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "io/record.hpp"
#include "plan/output/wording.hpp"

namespace flexor::reliable {
namespace {

using io::CsvText;
using portfolio::Portfolio;
using Style = page::Trace::Style;

/// Sampling shows no certainty, and a chance is never rounded up.
std::string chance_text(double chance) {
  return chance > 0.999 ? "over 99.9 %" : fmt::format("{:g} %", std::floor(1000 * chance + 1e-6) / 10);
}

bool has_work_from(const Told& told, std::size_t site, int period) {
  return std::ranges::any_of(told.portfolio.entries_at(told.portfolio.sites[site]), [&](std::uint32_t entry) {
    const plan::Moves& moves = told.result.plan.answers[entry].moves;
    return !moves.empty() && moves.back().period >= period;
  });
}

/// Empty for a site that neither plan calls.
std::string_view status_of(const Told& told, std::size_t site) {
  if (told.course == nullptr) return has_work_from(told, site, 0) ? "called" : "";
  const Course::Site& seen = told.course->sites[site];
  if (seen.has_dropped_out()) return "dropped";
  if (has_work_from(told, site, told.course->now)) return seen.called ? "kept" : "added";
  return seen.called ? "released" : "";
}

std::size_t sites_that_are(const Told& told, std::string_view status) {
  std::size_t count = 0;
  for (std::size_t site = 0; site < told.portfolio.sites.size(); ++site)
    count += status_of(told, site) == status ? 1 : 0;
  return count;
}

void write_expected(io::OutputFolder& folder, const Told& told, const Odds& odds) {
  const Portfolio& portfolio = told.portfolio;
  const std::vector<std::string> stamps = portfolio.grid.stamps();
  CsvText csv{"time",   "zone",    "need",  "required_change_kw", "expected_change_kw",
              "low_kw", "high_kw", "chance"};
  for (std::size_t n = 0; const Spread& spread : odds.rows) {
    const auto& [zone, period, sign, kw, ask] =
        told.result.plan.outcomes[told.result.open_rows[n++]].requirement;
    csv.word(stamps[period])
        .text(portfolio.zones.names[zone])
        .word(name_of(portfolio.asks[ask].need))
        .number(sign * kw);
    csv.number(rounded(sign * spread.mean, 3)).number(rounded(sign > 0 ? spread.low : -spread.high, 3));
    csv.number(rounded(sign > 0 ? spread.high : -spread.low, 3)).number(spread.chance).end_row();
  }
  folder.write("expected.csv", csv.str());
}

void write_responses(io::OutputFolder& folder, const Told& told) {
  const CsvText header{"site", "status", "expected_share", "deviation", "recent_calls", "share_so_far"};
  folder.write_table(
      "responses.csv", header, told.portfolio.sites.size(), [&](std::size_t site, CsvText& csv) {
        const std::string_view status = status_of(told, site);
        if (status.empty()) return;
        const Share share = told.result.odds ? told.result.belief.shares[site] : Share{NAN, NAN};
        const bool seen = told.course != nullptr && told.course->sites[site].is_seen();
        csv.text(told.portfolio.site_names[site]).word(status).number_or_blank(share.mean);
        csv.number_or_blank(std::sqrt(share.variance)).number(told.result.records.sites[site].recent);
        csv.number_or_blank(seen ? told.course->sites[site].share() : NAN).end_row();
      });
}

void write_cars(io::OutputFolder& folder, const Told& told) {
  const Portfolio& portfolio = told.portfolio;
  CsvText csv{"priority", "device", "site", "rate", "hours_left", "group", "called"};
  for (double place = 1; const ParkedCar& car : told.result.cars) {
    const portfolio::Entry& entry = portfolio.entries[car.entry];
    csv.number(place++).text(portfolio.device_ids[entry.id]).text(portfolio.site_names[entry.site]);
    csv.number(car.rate)
        .number(car.hours_left)
        .number_or_blank(car.group > 0 ? static_cast<double>(car.group) : NAN);
    csv.word(told.result.plan.answers[car.entry].moves.empty() ? "no" : "yes").end_row();
  }
  folder.write("cars.csv", csv.str());
}

std::string chance_line(const Told& told, const Odds& odds) {
  const std::string_view what = told.course != nullptr ? "the rest of the request" : "the request";
  const std::optional<double> wanted = told.strategy.confidence;
  if (wanted && !told.result.reached) {
    return fmt::format(
        "A confidence of {} cannot be reached. The best chance found of meeting {} is {}, and this plan has "
        "it.",
        chance_text(*wanted), what, chance_text(odds.chance));
  }
  return fmt::format("The chance of meeting {} is {}{}.", what, chance_text(odds.chance),
                     wanted ? ", against " + chance_text(*wanted) + " asked" : "");
}

std::string stage_line(const Told& told) {
  const Result& result = told.result;
  const bool enough = told.strategy.confidence ? result.reached : result.plan.met();
  if (!enough)
    return "The consumers and the cars that are ready fall short together: the target needs renegotiating.";
  if (result.tier < first_car_tier) return "The consumers' flexibility is enough, so no car is called.";
  return fmt::format("The consumers fall short, so cars are called, from their {}.",
                     result.tier == first_car_tier + 1
                         ? "first group"
                         : fmt::format("first {} groups", result.tier - first_car_tier));
}

/// The rows of the zone and direction of which most is asked.
page::Chart band_chart(const Told& told, const Odds& odds) {
  const Portfolio& portfolio = told.portfolio;
  const auto requirement_of = [&](std::size_t n) {
    return told.result.plan.outcomes[told.result.open_rows[n]].requirement;
  };
  portfolio::Requirement largest = requirement_of(0);
  for (std::size_t n = 0; n < odds.rows.size(); ++n)
    largest = requirement_of(n).kw > largest.kw ? requirement_of(n) : largest;
  page::Chart chart{
      fmt::format("{}: {} use", plan::zone_name(portfolio, largest.zone), largest.sign > 0 ? "more" : "less"),
      "kW",
      {},
      {{"Needed", Style::dashed_steps, page::alarm},
       {"Expected", Style::steps, page::ink},
       {"Low", Style::steps, 1},
       {"High", Style::steps, 4},
       {"If all respond", Style::dashed_steps, page::faint}}};
  constexpr std::size_t most_points = 400;
  int end = 0;
  for (std::size_t n = 0; const Spread& spread : odds.rows) {
    const portfolio::Requirement own = requirement_of(n++);
    if (own.zone != largest.zone || (own.kw > 0) != (largest.kw > 0) || own.sign != largest.sign ||
        chart.labels.size() == most_points)
      continue;
    chart.labels.push_back(plan::period_label(portfolio.grid, own.period));
    for (std::size_t trace = 0;
         const double kw : {own.kw, spread.mean, spread.low, spread.high, spread.planned})
      chart.traces[trace++].values.push_back(kw);
    end = own.period + 1;
  }
  chart.labels.push_back(plan::period_label(portfolio.grid, end));
  for (page::Trace& trace : chart.traces) trace.values.push_back(trace.values.back());
  return chart;
}

}  // namespace

bool Told::is_steered() const { return strategy.steers() || course != nullptr || result.resting > 0; }

void recall_shares(const std::filesystem::path& folder, const Portfolio& portfolio, Course& course,
                   Diagnostics& diagnostics) {
  static constexpr io::Column site{"site", "", true}, status{"status"}, expected{"expected_share"},
      deviation{"deviation"}, calls{"recent_calls"}, share{"share_so_far"};
  if (!std::filesystem::exists(folder / "responses.csv")) return;
  io::read_records({folder / "responses.csv"},
                   {"responses", "", {&site, &status, &expected, &deviation, &calls, &share}}, {},
                   diagnostics, [&](const io::Record& row) {
                     const auto index = portfolio.site_names.find(row.text(site));
                     if (index && row.has(share) && course.sites[*index].unmeasured)
                       course.sites[*index] = {true, 1, row.number(share), true};
                   });
  diagnostics.stop_on_errors();
}

void drop_tables(io::OutputFolder& folder) {
  for (const char* name : {"expected.csv", "responses.csv", "cars.csv"}) folder.drop(name);
}

void write_tables(io::OutputFolder& folder, const Told& told) {
  told.result.odds ? write_expected(folder, told, *told.result.odds) : folder.drop("expected.csv");
  write_responses(folder, told);
  told.strategy.cars_last ? write_cars(folder, told) : folder.drop("cars.csv");
}

void add_to(page::Summary& summary, const Told& told) {
  const Result& result = told.result;
  summary.add("history_events", told.history_events).add("sites_resting", result.resting);
  if (result.odds) {
    summary.add("chance", result.odds->chance)
        .add("expected_kwh", result.odds->total.mean)
        .add("low_kwh", result.odds->total.low)
        .add("high_kwh", result.odds->total.high);
  }
  if (told.strategy.confidence) {
    summary.add("confidence", *told.strategy.confidence)
        .add("confidence_reached", result.reached)
        .add("certainty_cost", result.certainty_cost);
  }
  if (told.strategy.selection != Selection::all)
    summary.add("select", std::string(selection_names[static_cast<std::size_t>(told.strategy.selection)]));
  if (told.strategy.rotation > 0) summary.add("rotation_cost", result.rotation_cost);
  if (told.strategy.cars_last)
    summary.add("car_groups", static_cast<std::size_t>(std::max(0, result.tier - first_car_tier)));
  if (told.course == nullptr) return;
  summary.add("resumed_at", told.portfolio.grid.zone().format(told.portfolio.grid.start_of(told.course->now)))
      .add("missed_kwh", told.course->missed_kwh)
      .add("expected_shortfall_kwh", result.missing_kwh)
      .add("sites_dropped", sites_that_are(told, "dropped"))
      .add("sites_added", sites_that_are(told, "added"));
}

std::vector<std::string> lines_of(const Told& told) {
  const Result& result = told.result;
  const Strategy& strategy = told.strategy;
  std::vector<std::string> lines;
  if (told.course != nullptr) {
    lines.push_back(fmt::format(
        "Resumed at {}. The periods that are read have lacked {} kWh; {} dropped out, and {} added.",
        plan::period_label(told.portfolio.grid, told.course->now), readable(told.course->missed_kwh),
        counted(sites_that_are(told, "dropped"), "site has", "sites have"),
        counted(sites_that_are(told, "added"), "site is", "sites are")));
    if (result.missing_kwh > 0)
      lines.push_back(fmt::format("If the sites go on as the meters show, the rest falls short by {} kWh.",
                                  readable(result.missing_kwh)));
  }
  if (result.odds) {
    lines.push_back(chance_line(told, *result.odds));
    const Spread& total = result.odds->total;
    if (total.planned > 0) {
      lines.push_back(fmt::format(
          "Of the {} kWh called for, {} are expected, with a 90 % band from {} to {}.",
          readable(total.planned), readable(total.mean), readable(total.low), readable(total.high)));
    }
    if (told.history_events == 0 && strategy.confidence)
      lines.emplace_back(
          "There is no history, so this is cautious: each site is expected to deliver 70 %, with wide "
          "doubt.");
  }
  if (strategy.confidence)
    lines.push_back(fmt::format("That {} costs {} more than trusting everybody.",
                                result.reached ? "certainty" : "chance",
                                plan::money(told.portfolio, result.certainty_cost)));
  if (strategy.selection != Selection::all && told.course == nullptr) {
    lines.push_back(
        fmt::format("The first group of the {} selection is {}.",
                    selection_names[static_cast<std::size_t>(strategy.selection)],
                    result.tier == 0 ? "all that is called" : "not enough, so others are called too"));
  }
  if (strategy.cars_last) lines.push_back(stage_line(told));
  if (result.resting > 0)
    lines.push_back(counted(result.resting, "site has", "sites have") +
                    " reached a limit on calls, and may not be called.");
  if (strategy.rotation > 0)
    lines.push_back(
        fmt::format("The rotation costs {} more.", plan::money(told.portfolio, result.rotation_cost)));
  return lines;
}

void add_to(page::Page& report, const Told& told) {
  const Result& result = told.result;
  page::Section section{"Who will respond", {page::List{lines_of(told)}}};
  if (told.is_unsure()) {
    page::Figure& request = report.figures.front();
    request.note += ", if all respond";
    if (request.tone == page::Tone::good) request.tone = page::Tone::plain;
  }
  if (const std::optional<Odds>& odds = result.odds; odds && !odds->rows.empty()) {
    const std::optional<double> wanted = told.strategy.confidence;
    report.figures.insert(report.figures.begin() + 1,
                          {"Chance", chance_text(odds->chance),
                           wanted ? chance_text(*wanted) + " was asked" : "of meeting every row",
                           !wanted          ? page::Tone::plain
                           : result.reached ? page::Tone::good
                                            : page::Tone::bad});

    const page::Paragraph legend{
        "Delivery is below the band in one event of twenty, and as often above it. The "
        "sections below show the plan as if every site responds in full."};
    section.blocks.emplace_back(legend);
    section.blocks.emplace_back(band_chart(told, *odds));
  } else if (lines_of(told).empty()) {
    return;
  }
  report.sections.insert(report.sections.begin(), std::move(section));
}

}  // namespace flexor::reliable
