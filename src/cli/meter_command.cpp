#include <filesystem>

#include "cli/command.hpp"
#include "meter/read.hpp"
#include "meter/report.hpp"
#include "meter/write.hpp"

namespace flexor::cli {
namespace {

class MeterCommand final : public Command {
 public:
  About about() const override {
    return {"meter", "Turn meter exports into one table of net use, and show what is missing",
            "flexor meter export.csv --out readings --timezone Europe/Amsterdam"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    return {
        {"FILE", "", "CSV, .xlsx, NEM12 or Green Button, also as gzip; a later one corrects an earlier one",
         &files_, true},
        out_flag(invocation),
        {"--timezone", "ZONE", "The zone of times without an offset, and of the output", &flags_.timezone},
        {"--unit", "UNIT", "W, kW, MW, Wh, kWh or MWh, where a file does not say", &flags_.unit},
        {.name = "--stamp",
         .value = "WHEN",
         .help = "What a row's time marks, where a file does not say",
         .target = &flags_.stamp,
         .choices = {meter::stamp_names.begin(), meter::stamp_names.end()}},
        {"--site", "NAME", "The site of files that have no column for it, in place of each file's name",
         &flags_.site},
        {"--column", "USE=HEADER",
         "A column's use: time, site, channel, quality, net, import, export, consumption, generation or "
         "ignore",
         &flags_.columns},
        date_order_flag(invocation),
        decimal_flag(invocation),
        threads_flag(invocation)};
  }

  void run(Invocation& invocation) override {
    const meter::Options options = meter::parse_flags(flags_, invocation.read_options());
    const std::vector<std::filesystem::path> files(files_.begin(), files_.end());
    io::OutputFolder folder = invocation.open_output(files);
    const meter::Readings readings = meter::read_readings(files, options, invocation.diagnostics);
    meter::write_tables(readings, folder);
    meter::Report report = meter::report_of(readings);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  std::vector<std::string> files_;
  meter::Flags flags_;
};

}  // namespace

std::unique_ptr<Command> meter_command() { return std::make_unique<MeterCommand>(); }

}  // namespace flexor::cli
