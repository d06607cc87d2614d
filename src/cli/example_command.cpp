#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "balance/example.hpp"
#include "bid/example.hpp"
#include "cli/command.hpp"
#include "grid/example.hpp"
#include "io/time_text.hpp"
#include "penalty/example.hpp"
#include "portfolio/examples/examples.hpp"

namespace flexor::cli {
namespace {

namespace fs = std::filesystem;

/// A table that is there already would be lost, or would join the example, unless it is the very same.
void refuse_other_tables(const fs::path& folder, const fs::path& within, const portfolio::Example& example) {
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder / within, absent)) {
    const fs::path& path = entry.path();
    if (path.extension() != ".csv" && path.extension() != ".toml" && path.extension() != ".xlsx") continue;
    const auto same = [&](const portfolio::ExampleFile& file) {
      if (file.name != within / path.filename() || entry.file_size(absent) != file.content.size())
        return false;
      return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str() == file.content;
    };
    if (std::any_of(example.begin(), example.end(), same)) continue;
    throw InputError({path.string()},
                     "the folder has tables of its own, which the example would replace or mix with",
                     "Give --out a new folder");
  }
}

class ExampleCommand final : public Command {
 public:
  About about() const override {
    return {"example", "Write a portfolio to start from", "flexor example town --devices 10000 --out town"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    return {{.name = "NAME",
             .help = "Which one",
             .target = &name_,
             .choices = {"four-houses", "town", "members", "prosumers", "community", "feeder", "street",
                         "microgrid", "imbalance", "dc-homes"}},
            {"--out", "DIR", "The folder to write; by default, the example's name", &invocation.flags.out},
            {.name = "--devices",
             .value = "N",
             .help = "The town's devices, or the members or houses of prosumers, community or imbalance",
             .target = &devices_,
             .range = Flag::Range{1, 1e7}},
            {"--day", "DATE", "The day of the request", &day_},
            {.name = "--days",
             .value = "N",
             .help = "How many days the series have: 1 for feeder and 7 for imbalance if not given",
             .target = &days_,
             .range = Flag::Range{1, 366}},
            {.name = "--wind-kw",
             .value = "KW",
             .help = "The size of the wind farm of imbalance; 2.6 for each house if not given",
             .target = &wind_kw_,
             .range = Flag::Range{0, 1e7}},
            {.name = "--seed",
             .value = "N",
             .help = "For what is made up",
             .target = &seed_,
             .range = Flag::Range{0, 2e9}}};
  }

  void run(Invocation& invocation) override {
    const LocalDay day = io::parse_day_flag("--day", day_, {});
    const portfolio::Example example = example_on(day);
    const std::string out = invocation.flags.out.empty() ? name_ : invocation.flags.out;
    refuse_other_tables(out, "", example);
    if (name_ == "feeder") refuse_other_tables(out, "network", example);
    io::OutputFolder folder(out);
    std::vector<std::string> names;
    for (const portfolio::ExampleFile& file : example) {
      folder.write(file.name, file.content);
      names.push_back(file.name);
    }
    folder.commit();
    invocation.print(page::Summary().add("example", name_).add("folder", out).add("files", names),
                     {fmt::format("Wrote the example to {}.", out), "Next: " + next_step(out, day)});
  }

 private:
  portfolio::Example example_on(LocalDay day) const {
    if (name_ != "imbalance" && wind_kw_)
      throw InputError({"--wind-kw"}, "this example has no wind farm to size",
                       "Use `flexor example imbalance`");
    if (name_ != "feeder" && name_ != "imbalance" && days_ > 0)
      throw InputError({"--days"}, "only feeder and imbalance have a number of days",
                       "Use `flexor example feeder`");
    const auto size_or = [&](std::size_t usual) { return devices_ > 0 ? devices_ : usual; };
    if (name_ == "members") return portfolio::membership(size_or(200), day, seed_);
    if (name_ == "imbalance")
      return balance::imbalance_example(size_or(balance::paper_houses), wind_kw_, day,
                                        days_ > 0 ? days_ : balance::paper_days, seed_);
    if (name_ == "town") return portfolio::town(size_or(1000), day, seed_);
    if (name_ == "prosumers") return portfolio::prosumers(size_or(portfolio::thesis_prosumers), day, seed_);
    if (name_ == "community") return portfolio::communities(size_or(portfolio::thesis_consumers), day, seed_);
    if (devices_ > 0)
      throw InputError({"--devices"}, "this example has one size", "Use `flexor example town`");
    if (name_ == "microgrid") return bid::microgrid(day);
    if (name_ == "street") return portfolio::street(day, seed_);
    if (name_ == "dc-homes") return penalty::dc_homes(day, seed_);
    return name_ == "feeder" ? grid::feeder(day, std::max(days_, 1), seed_)
                             : portfolio::four_houses(day, seed_);
  }

  std::string next_step(const std::string& folder, LocalDay day) const {
    if (name_ == "imbalance") return fmt::format("flexor balance {} --out balance", folder);
    if (name_ == "microgrid") return fmt::format("flexor bid {} --risk 0.5 --fatigue 0.02 --out bid", folder);
    if (name_ == "feeder") return fmt::format("flexor grid {0}/network --portfolio {0} --out study", folder);
    if (name_ == "street")
      return fmt::format(
          "flexor plan {0} --out plan && "
          "flexor settle {0} --plan plan --meter {0}/readings.csv --out settled",
          folder);
    if (name_ == "members") return fmt::format("flexor simulate {} --days 90 --out simulated", folder);
    if (name_ == "dc-homes")
      return fmt::format("flexor penalty {0} --meter {0}/readings.csv --out penalty", folder);
    if (name_ != "prosumers" && name_ != "community") return fmt::format("flexor plan {} --out plan", folder);
    return fmt::format(R"(flexor schedule {} --from "{} 00:00" --to "{} 00:00"{} --out schedule)", folder,
                       to_text(day), to_text(day + Days(1)), name_ == "community" ? " --community" : "");
  }

  std::string name_ = "four-houses";
  std::string day_ = "2026-04-15";
  int devices_ = 0;
  int days_ = 0;
  std::optional<double> wind_kw_;
  int seed_ = 1;
};

}  // namespace

std::unique_ptr<Command> example_command() { return std::make_unique<ExampleCommand>(); }

}  // namespace flexor::cli
