#include "penalty/output/files.hpp"

#include <cmath>

namespace flexor::penalty {
namespace {

using io::CsvText;

constexpr std::size_t folder_format = 1;

/// As microgrids.csv and summary.json both have them. NaN where there is none.
std::vector<std::pair<std::string_view, double>> figures_of(const Tally& tally) {
  const Demand optimum = tally.optimum.value_or(Demand{NAN, NAN, NAN});
  return {{"flexibility_index", tally.index_of(tally.after).value_or(NAN)},
          {"optimum_index", tally.index_of(tally.optimum).value_or(NAN)},
          {"signal_share", tally.signal_share},
          {"demand_share", tally.demand_share()},
          {"demand_before_kwh", tally.before.kwh},
          {"demand_after_kwh", tally.after.kwh},
          {"demand_plain_kwh", tally.plain.kwh},
          {"demand_optimum_kwh", optimum.kwh},
          {"peak_before_kw", tally.before.peak_kw},
          {"peak_after_kw", tally.after.peak_kw},
          {"peak_plain_kw", tally.plain.peak_kw},
          {"peak_optimum_kw", optimum.peak_kw},
          {"charge_change_kwh", tally.charge_change_kwh}};
}

std::string microgrids_table(const Study& study) {
  CsvText csv;
  csv.word("microgrid");
  for (const auto& [name, value] : figures_of({})) csv.word(name);
  csv.end_row();
  for (std::size_t n = 0; n < study.responses.size(); ++n) {
    csv.text(study.scene.microgrids[n].name);
    for (const auto& [name, value] : figures_of(study.tally(n))) csv.number_or_blank(value);
    csv.end_row();
  }
  return csv.str();
}

void add_levels(CsvText& csv, std::string_view microgrid, std::string_view name, const Quantity& quantity) {
  for (int hour = 0; hour < hours_in_day; ++hour) {
    const Levels& levels = quantity.levels[hour];
    for (int n = 0; n < levels.count(); ++n) {
      csv.text(microgrid).word(name).number(hour).number(n + 1).number(levels.centres_kw[n]);
      csv.number(static_cast<double>(levels.sizes[n])).end_row();
    }
  }
}

void add_periods(CsvText& csv, const Microgrid& microgrid, const Response& response, const TimeGrid& grid,
                 std::span<const std::string> stamps) {
  for (int t = 0; t < grid.size(); ++t) {
    if (std::isnan(response.before_kw[t])) continue;
    csv.word(stamps[t]).text(microgrid.name);
    for (const Quantity* quantity : {&microgrid.load, &microgrid.generation})
      csv.number(quantity->kw[t]).number(quantity->levels[hour_of(grid, t)].level_of(quantity->kw[t]));
    csv.number(response.penalty[t]).number(response.before_kw[t]).number(response.after_kw[t]);
    csv.number_or_blank(response.optimum_kw.empty() ? NAN : response.optimum_kw[t]).end_row();
  }
}

void write_penalties(io::OutputFolder& folder, const Study& study, std::span<const std::string> stamps) {
  std::vector<std::pair<const Battery*, std::span<const Step>>> all;
  for (std::size_t n = 0; const Response& response : study.responses) {
    for (std::size_t k = 0; const Battery& battery : study.scene.microgrids[n++].batteries)
      all.emplace_back(&battery, response.steps[k++]);
  }
  folder.write_table(
      "penalties.csv",
      CsvText{"time", "battery", "charge_level", "penalty", "baseline_kw", "kw", "charge_kwh"}, all.size(),
      [&](std::size_t n, CsvText& csv) {
        const Battery& battery = *all[n].first;
        for (int t = 0; const Step& step : all[n].second) {
          csv.word(stamps[t]).text(battery.id).number(step.charge_level).number(step.penalty);
          csv.number(battery.store->baseline_kw(t++)).number(step.kw).number(step.charge_kwh).end_row();
        }
      });
}

std::string consensus_table(const Scene& scene, const DcStudy& dc) {
  CsvText csv{"stage", "battery", "microgrid", "volts", "estimate_v", "amperes", "share"};
  for (std::size_t stage = 0; stage < stage_names.size(); ++stage) {
    const Snapshot& state = dc.consensus.stages[stage].state;
    for (std::size_t k = 0; k < state.volts.size(); ++k) {
      const Converter& converter = dc.grid.converters[k];
      csv.word(stage_names[stage]).text(converter.id).text(scene.microgrids[converter.microgrid].name);
      csv.number(state.volts[k])
          .number(state.estimates_v[k])
          .number(state.amperes[k])
          .number(state.shares[k])
          .end_row();
    }
  }
  return csv.str();
}

void add_consensus(page::Summary& summary, const Study& study, const DcStudy& dc) {
  std::vector<page::Summary> stages;
  for (const StageEnd& end : dc.consensus.stages) {
    page::Summary stage;
    stage.add("stage", std::string(stage_names[stages.size()]))
        .add("average_v", end.state.average_v)
        .add("share_spread", end.state.share_spread)
        .add("settled_after_s", end.settled_after_s.value_or(NAN));
    stages.push_back(std::move(stage));
  }
  std::vector<std::string> critical;
  critical.reserve(dc.critical.size());
  for (const Edge& link : dc.critical) critical.push_back(name_of(dc.grid, link));
  summary.add("consensus_settled", dc.consensus.settled())
      .add("consensus_time", study.grid().zone().format(study.grid().start_of(dc.period)))
      .add("consensus_stages", stages)
      .add("critical_links", critical);
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Study& study) {
  const std::vector<Microgrid>& microgrids = study.scene.microgrids;
  const std::vector<std::string> stamps = study.grid().stamps();
  folder.write("microgrids.csv", microgrids_table(study));
  folder.write_table("levels.csv", CsvText{"microgrid", "quantity", "hour", "level", "centre_kw", "periods"},
                     microgrids.size(), [&](std::size_t n, CsvText& csv) {
                       add_levels(csv, microgrids[n].name, "load", microgrids[n].load);
                       add_levels(csv, microgrids[n].name, "generation", microgrids[n].generation);
                     });
  folder.write_table("periods.csv",
                     CsvText{"time", "microgrid", "load_kw", "load_level", "generation_kw",
                             "generation_level", "penalty", "before_kw", "after_kw", "optimum_kw"},
                     microgrids.size(), [&](std::size_t n, CsvText& csv) {
                       add_periods(csv, microgrids[n], study.responses[n], study.grid(), stamps);
                     });
  write_penalties(folder, study, stamps);
  if (study.dc) {
    folder.write("consensus.csv", consensus_table(study.scene, *study.dc));
  } else {
    folder.drop("consensus.csv");
  }
}

page::Summary summary_of(const Study& study) {
  const TimeGrid& grid = study.grid();
  page::Summary summary;
  summary.add("format", folder_format);
  for (const auto& [name, value] : figures_of(study.tally())) summary.add(name, value);
  summary.add("microgrids", study.responses.size())
      .add("batteries", study.scene.portfolio.entries.size())
      .add("history_from", to_text(study.scene.history_from))
      .add("start", grid.zone().format(grid.start_of(0)))
      .add("end", grid.zone().format(grid.end()));
  if (study.dc) add_consensus(summary, study, *study.dc);
  return summary;
}

}  // namespace flexor::penalty
