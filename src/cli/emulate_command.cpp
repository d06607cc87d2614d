#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/portfolio_flags.hpp"
#include "core/choice.hpp"
#include "core/text.hpp"
#include "io/time_text.hpp"
#include "runtime/address.hpp"
#include "runtime/clock.hpp"
#include "runtime/emulator/emulator.hpp"
#include "store/database.hpp"

namespace flexor::cli {
namespace {

using namespace runtime::emulator;
using protocol::modbus::Link;

Instant instant_at(double seconds) { return Instant(Seconds(static_cast<std::int64_t>(seconds))); }
double real_seconds() { return static_cast<double>(runtime::real_ms()) / 1000; }

/// A trial's clock is kept in the service's database, and may be set at any time.
std::function<double()> clock_of(const std::string& address) {
  const auto database = std::make_shared<store::Database>(address);
  const auto clock = std::make_shared<runtime::Clock>();
  if ((!database->is_postgres() && !std::filesystem::exists(address)) ||
      !database->read([](store::Connection& db) { return db.has_table("clock"); }))
    throw InputError({"--clock-of"}, "this is no database of Flexor", "Start `flexor serve` on it first");
  return [database, clock] {
    try {
      database->read([&](store::Connection& db) { clock->follow(db); });
    } catch (const store::Error&) {
      // Devices go on while the service is away.
    }
    return static_cast<double>(clock->now_ms()) / 1000;
  };
}

void add_fault(Emulator& emulator, std::string_view text) {
  const std::size_t equals = std::min(text.rfind('='), text.size());
  const auto kind = choice_named<Trouble>(text.substr(std::min(equals + 1, text.size())), trouble_names);
  if (!kind)
    throw InputError({"--fault"}, fmt::format("{} names no fault", in_quotes(text)),
                     fmt::format("Write NAME=KIND, with one of {}", fmt::join(trouble_names, ", ")));
  if (!emulator.set_trouble(text.substr(0, equals), *kind))
    throw InputError({"--fault"},
                     fmt::format("the portfolio has no device or site {}", in_quotes(text.substr(0, equals))),
                     "Check its name");
}

void print_change(Invocation& invocation, const TimeZone& zone, const Shift& change) {
  const Control& control = change.unit.control();
  const std::string command(control.command ? name_of(*control.command) : "release");
  page::Summary summary;
  summary.add("unix_time", change.time)
      .add("device", change.unit.name())
      .add("command", command)
      .add("timed_out", change.timed_out);
  std::string line = fmt::format("{} {} {}{}", zone.format(instant_at(change.time)), change.unit.name(),
                                 command, change.timed_out ? ", by its own timeout" : "");
  if (control.command == portfolio::Command::limit || control.command == portfolio::Command::setpoint) {
    const double kw = std::isfinite(control.most_kw) ? control.most_kw : control.least_kw;
    summary.add("kw", kw);
    line += fmt::format(" {} kW", readable(kw));
  }
  invocation.print(summary, {line});
}

class EmulateCommand final : public Command {
 public:
  About about() const override {
    return {"emulate", "Serve a portfolio's devices and meters as Modbus TCP units",
            "flexor emulate houses --listen 127.0.0.1:5020 --out links"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        {"--listen", "HOST:PORT", "Each further 247 units take the next port; 0 takes any", &listen_},
        {"--out", "DIR", "Write links.csv and maps.csv there, for `flexor serve`", &invocation.flags.out},
        {"--fault", "NAME=KIND...", "A device or a site's meter that is silent, slow, failing or deaf",
         &faults_},
        {"--clock", "TIME", "Start at this time, and not at the real one", &clock_},
        {.name = "--speed",
         .value = "N",
         .help = "Run so many times as fast",
         .target = &speed_,
         .range = Flag::Range{0, 1e5}},
        {"--clock-of", "DB", "Keep the time of the service that has this database", &database_},
        portfolio_.request_flag(),
        portfolio_.on_top_of_flag()};
    portfolio_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    const auto [host, port] = runtime::listen_address(listen_);
    const portfolio::Portfolio portfolio = portfolio_.read(invocation, {.series_without_request = true});
    const TimeGrid& grid = portfolio.grid;
    const std::function<double()> clock = make_clock(invocation, grid.zone());
    if (const Instant now = instant_at(clock()); now < grid.start_of(0) || now >= grid.end())
      invocation.diagnostics.warn(
          {"--clock"},
          fmt::format("the devices draw power only from {} to {}", grid.zone().format(grid.start_of(0)),
                      grid.zone().format(grid.end())),
          "Give a time between the two");
    Emulator emulator(portfolio, host, port);
    for (const std::string& fault : faults_) add_fault(emulator, fault);
    const Progress progress = invocation.progress();
    announce(invocation, emulator.links());
    emulator.run({clock, [&] { return progress.must_stop(); },
                  [&](const Shift& change) { print_change(invocation, grid.zone(), change); }});
  }

 private:
  std::function<double()> make_clock(const Invocation& invocation, const TimeZone& zone) const {
    if (!database_.empty() && (!clock_.empty() || speed_ != 1))
      throw InputError({"--clock-of"}, "the service sets the time and the speed",
                       "Leave out --clock and --speed");
    if (!database_.empty()) return clock_of(database_);
    const double since = real_seconds();
    const double start =
        clock_.empty()
            ? since
            : static_cast<double>(io::parse_time_flag("--clock", clock_, zone, invocation.read_options())
                                      .time_since_epoch()
                                      .count());
    return [since, start, speed = speed_] { return start + (real_seconds() - since) * speed; };
  }

  static void announce(Invocation& invocation, const std::vector<Link>& links) {
    if (links.empty()) throw InputError({"PORTFOLIO"}, "it has no device and no site", "Add some");
    const auto meters = static_cast<std::size_t>(std::ranges::count(links, "", &Link::device));
    std::vector<std::string> lines;
    if (!invocation.flags.out.empty()) {
      io::OutputFolder folder = invocation.open_output();
      folder.write("maps.csv", maps_csv(links));
      folder.write("links.csv", links_csv(links));
      folder.commit();
    }
    for (std::size_t n = 0; invocation.flags.out.empty() && n < std::min<std::size_t>(links.size(), 50);
         ++n) {
      const Link& link = links[n];
      lines.push_back(
          fmt::format("unit {:>2}  {:<16}  {}{}", link.unit, link.map_name, link.device, link.meter));
    }
    lines.push_back(fmt::format("{} and {} are listening on {}:{}{}. Ctrl-C stops them.",
                                counted(links.size() - meters, "device"), counted(meters, "meter"),
                                links.front().host, links.front().port,
                                links.size() > units_on_a_port ? " and further ports" : ""));
    page::Summary summary;
    summary.add("devices", links.size() - meters)
        .add("meters", meters)
        .add("port", static_cast<std::size_t>(links.front().port));
    invocation.print(summary, lines);
  }

  PortfolioFlags portfolio_;
  std::string listen_ = "127.0.0.1:5020";
  std::vector<std::string> faults_;
  std::string clock_;
  std::string database_;
  double speed_ = 1;
};

}  // namespace

std::unique_ptr<Command> emulate_command() { return std::make_unique<EmulateCommand>(); }

}  // namespace flexor::cli
