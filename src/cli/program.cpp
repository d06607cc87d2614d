#include "cli/program.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "cli/command.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "core/watched.hpp"
#include "solver/solver.hpp"

namespace flexor::cli {
namespace {

constexpr int bad_input = 2;
constexpr int failure = 1;

std::string version_text() {
  std::vector<std::string> versions;
  for (const solver::Solver* solver : solver::solvers()) versions.push_back(solver->version());
  return fmt::format("flexor {}\nsolvers: {}", FLEXOR_VERSION, fmt::join(versions, ", "));
}

void declare(CLI::App& app, const Flag& flag) {
  if (bool* const* on = std::get_if<bool*>(&flag.target)) {
    app.add_flag(flag.name, **on, flag.help);
    return;
  }
  const auto add = [&](auto* target) { return app.add_option(flag.name, *target, help_of(flag)); };
  std::visit(add, flag.target)
      ->type_name(flag.value.substr(0, flag.value.find("...")))
      ->required(flag.required)
      ->allow_extra_args((!flag.name.starts_with('-') || flag.value.ends_with("...")) &&
                         std::holds_alternative<std::vector<std::string>*>(flag.target))
      ->check([flag](const std::string& text) { return objection(flag, text); });
}

/// Names the word that is wrong, where CLI11 would only say that something else is missing.
std::string usage_error(const CLI::App& app, const CLI::ParseError& error) {
  const CLI::App& level = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
  const std::string help =
      fmt::format("See `flexor {}--help`.", &level == &app ? "" : level.get_name() + " ");
  const std::vector<std::string> unknown = app.remaining(true);
  if (unknown.empty()) return fmt::format("{}. {}", error.what(), help);
  std::vector<std::string> known;
  for (const CLI::App* command : level.get_subcommands({})) known.push_back(command->get_name());
  for (const CLI::Option* option : level.get_options()) known.push_back(option->get_name());
  const auto near = nearest_name(unknown.front(), std::vector<std::string_view>(known.begin(), known.end()));
  return fmt::format("{} is not expected here. {}", in_quotes(unknown.front()),
                     near ? fmt::format("Did you mean {}?", *near) : help);
}

int parse_and_run(const std::vector<std::string>& arguments, Invocation& invocation, const Streams& streams) {
  CLI::App app("Plans the flexibility of an aggregator or an energy community.", "flexor");
  app.set_version_flag("--version", version_text());
  app.require_subcommand(1);
  app.footer("Example:\n  flexor example four-houses --out houses\n  flexor plan houses --out plan");
  const std::vector<std::unique_ptr<Command>> commands = all_commands();
  for (const auto& command : commands) {
    const Command::About about = command->about();
    CLI::App& own = *app.add_subcommand(about.name, about.purpose)->footer("Example:\n  " + about.example);
    for (const Flag& flag : command->flags(invocation)) declare(own, flag);
    declare(own, json_flag(invocation));
  }
  if (arguments.empty()) {
    streams.err << app.help();
    return bad_input;
  }
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error, streams.out, streams.err);
    streams.err << "error: " << printable(usage_error(app, error)) << '\n';
    return bad_input;
  }
  for (const auto& command : commands) {
    if (app.got_subcommand(command->about().name))
      with_threads(invocation.flags.threads, [&] { command->run(invocation); });
  }
  return streams.out.flush() ? 0 : failure;
}

}  // namespace

std::vector<std::unique_ptr<Command>> method_commands() {
  std::vector<std::unique_ptr<Command>> commands;
  for (const auto make :
       {example_command, check_command, plan_command, offer_command, schedule_command, meter_command,
        forecast_command, settle_command, simulate_command, cluster_command, train_command, predict_command,
        explain_command, grid_command, balance_command, bid_command, penalty_command})
    commands.push_back(make());
  return commands;
}

std::vector<std::unique_ptr<Command>> all_commands() {
  std::vector<std::unique_ptr<Command>> commands = method_commands();
  for (auto& command : service_commands()) commands.push_back(std::move(command));
  return commands;
}

int run(const std::vector<std::string>& arguments, const Streams& streams) {
  Invocation invocation(streams);
  try {
    return parse_and_run(arguments, invocation, streams);
  } catch (const InputError& error) {
    invocation.clear_progress();
    streams.err << (watched::is_job() ? watched::lines_of(error) : error.what()) << '\n';
    return bad_input;
  } catch (const std::exception& error) {
    invocation.clear_progress();
    streams.err << "error: " << printable(error.what()) << '\n';
    return failure;
  }
}

}  // namespace flexor::cli
