#include "cli/meter_flags.hpp"
#include "io/time_text.hpp"
#include "penalty/output/report.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::cli {
namespace {

Flag levels_flag(std::string_view quantity, int& count) {
  return {.name = "--" + std::string(quantity) + "-levels",
          .value = "N",
          .help = "How many each hour has, in place of the number at its elbow",
          .target = &count,
          .range = Flag::Range{1, penalty::most_levels}};
}

class PenaltyCommand final : public Command {
 public:
  About about() const override {
    return {"penalty", "Steer microgrids' batteries by a penalty signal, and measure the flexibility gained",
            "flexor penalty dc-homes --meter dc-homes/readings.csv --out penalty"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        {"PORTFOLIO", "", "The portfolio's folder, or its workbook; each zone is a microgrid", &portfolio_,
         true},
        {"--meter", "FILE...", "The sites' consumption and generation, or their net use", &files_, true},
        out_flag(invocation),
        {"--from", "DATE",
         "The first day to measure; the levels come from those before. By default the last "
         "quarter of the readings is measured",
         &from_},
        {.name = "--days",
         .value = "N",
         .help = "How many days to measure",
         .target = &options_.days,
         .range = Flag::Range{1, penalty::most_days}},
        levels_flag("load", options_.load_levels),
        levels_flag("generation", options_.generation_levels),
        {.name = "--lag",
         .value = "MINUTES",
         .help = "The time constant with which a battery follows its signal",
         .target = &lag_minutes_,
         .range = Flag::Range{0, 1440}},
        {.name = "--volts",
         .value = "V",
         .help = "The DC layer's reference voltage",
         .target = &reference_v_,
         .range = Flag::Range{12, 1e5}}};
    add_meter_flags(flags, meter_);
    flags.insert(flags.end(),
                 {date_order_flag(invocation), decimal_flag(invocation), threads_flag(invocation)});
    return flags;
  }

  void run(Invocation& invocation) override {
    Diagnostics& diagnostics = invocation.diagnostics;
    const io::ReadOptions tables = options_.tables = invocation.read_options();
    if (!from_.empty()) options_.from = io::parse_day_flag("--from", from_, tables);
    const TimeZone zone = portfolio::settings_of(portfolio_, tables).zone;
    std::vector<std::filesystem::path> inputs(files_.begin(), files_.end());
    inputs.emplace_back(portfolio_);
    io::OutputFolder folder = invocation.open_output(inputs);

    const Progress progress = invocation.progress_bar();
    progress.show("Reading the meters", 0);
    const penalty::Scene scene = penalty::read_scene(
        portfolio_, zone, read_meters(invocation, files_, meter_, zone), options_, diagnostics);
    std::optional<penalty::DcGrid> dc_grid =
        read_dc_grid(portfolio_, scene, reference_v_, tables, diagnostics);
    invocation.print_warnings();

    penalty::Study study{scene, respond_all(scene, lag_minutes_, diagnostics, progress)};
    if (dc_grid) study.dc = study_dc(std::move(*dc_grid), scene, study.responses, diagnostics);
    write_tables(folder, study);
    invocation.finish(folder, report_of(study), summary_of(study), lines_of(study));
  }

 private:
  std::string portfolio_;
  std::vector<std::string> files_;
  std::string from_;
  penalty::SceneOptions options_;
  double lag_minutes_ = 5;
  double reference_v_ = 380;
  meter::Flags meter_;
};

}  // namespace

std::unique_ptr<Command> penalty_command() { return std::make_unique<PenaltyCommand>(); }

}  // namespace flexor::cli
