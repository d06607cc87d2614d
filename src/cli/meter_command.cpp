#include <filesystem>

#include "cli/meter_flags.hpp"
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
    std::vector<Flag> flags{
        {"FILE", "", "CSV, .xlsx, NEM12 or Green Button, also as gzip; a later one corrects an earlier one",
         &files_, true},
        out_flag(invocation)};
    add_meter_flags(flags, flags_);
    flags.insert(flags.end(),
                 {date_order_flag(invocation), decimal_flag(invocation), threads_flag(invocation)});
    return flags;
  }

  void run(Invocation& invocation) override {
    const meter::Options options = meter::parse_flags(flags_, invocation.read_options());
    const std::vector<std::filesystem::path> files(files_.begin(), files_.end());
    io::OutputFolder folder = invocation.open_output(files);
    const meter::Readings readings = meter::read_readings(files, options, invocation.diagnostics);
    meter::write_tables(readings, folder);
    page::Report report = meter::report_of(readings);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  std::vector<std::string> files_;
  meter::Flags flags_;
};

}  // namespace

std::unique_ptr<Command> meter_command() { return std::make_unique<MeterCommand>(); }

}  // namespace flexor::cli
