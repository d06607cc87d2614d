#include "plan/output/offer_files.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "plan/output/wording.hpp"

namespace flexor::plan {
namespace {

using portfolio::Portfolio;

struct Direction {
  std::string need;
  std::string title;
  const std::vector<Step>& steps;

  Step most() const { return steps.empty() ? Step() : steps.back(); }
};

std::array<Direction, 2> directions_of(const Offer& offer) {
  return {{{"reduce", "Less use", offer.reduce}, {"increase", "More use", offer.increase}}};
}

page::Section section_of(const Portfolio& portfolio, const Direction& direction) {
  if (direction.steps.empty())
    return {direction.title, {page::Paragraph{"Nothing can be held over the whole window."}}};
  const std::string& currency = portfolio.settings.currency;
  page::Chart chart{"Price of each step", currency + "/kWh", {}, {{"Price", page::Trace::Style::bars}}};
  page::Table table{"Steps",
                    {{"Held, kW", true},
                     {"Cost " + currency, true},
                     {"Cost of the step", true},
                     {"Its price per kWh", true},
                     {"Proven gap", true}}};
  for (const Step& step : direction.steps) {
    chart.labels.push_back(readable(step.kw) + " kW");
    chart.traces.front().values.push_back(step.price_per_kwh);
    table.rows.push_back({readable(step.kw), readable(step.cost), readable(step.extra_cost),
                          readable(step.price_per_kwh), gap_text(gap_between(step.cost, step.lower_bound))});
  }
  return {direction.title, {chart, table}};
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Offer& offer) {
  io::CsvText csv{"need", "kw", "cost", "step_cost", "step_price_per_kwh", "lower_bound"};
  for (const Direction& direction : directions_of(offer)) {
    for (const Step& step : direction.steps) {
      csv.word(direction.need).number(step.kw).number(step.cost).number(step.extra_cost);
      csv.number(step.price_per_kwh).number(step.lower_bound).end_row();
    }
  }
  folder.write("offer.csv", csv.str());
}

page::Summary summary_of(const Portfolio& portfolio, const portfolio::Ask& window, const Offer& offer) {
  page::Summary summary;
  summary.add("from", portfolio.grid.zone().format(window.start))
      .add("to", portfolio.grid.zone().format(window.end))
      .add("zone", std::string(portfolio.zones.names[window.zone]))
      .add("currency", portfolio.settings.currency);
  for (const Direction& direction : directions_of(offer)) {
    summary.add(direction.need + "_kw", direction.most().kw)
        .add(direction.need + "_cost", direction.most().cost);
  }
  return summary.add("stopped_early", offer.stopped);
}

page::Page report_of(const Portfolio& portfolio, const portfolio::Ask& window, const Offer& offer) {
  page::Page page{"Flexibility offer", fmt::format("{}, {}, {} time.", zone_name(portfolio, window.zone),
                                                   span_text(portfolio.grid.zone(), window.start, window.end),
                                                   portfolio.grid.zone().name())};
  for (const Direction& direction : directions_of(offer)) {
    page.figures.push_back({direction.title + ", at most", readable(direction.most().kw) + " kW",
                            "for " + money(portfolio, direction.most().cost)});
    page.sections.push_back(section_of(portfolio, direction));
  }
  page::Section notes{
      "How to read it",
      {page::Paragraph{
          "Behind each step is a checked plan that holds it in every period of the window. The two "
          "directions are alternatives. The rebound outside the window is not limited."}}};
  const page::Paragraph stopped{"The search was stopped early, so more time may find more, or cheaper steps.",
                                page::Tone::bad};
  if (offer.stopped) notes.blocks.emplace_back(stopped);
  page.sections.push_back(notes);
  return page;
}

}  // namespace flexor::plan
