#include "runtime/methods.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "runtime/command.hpp"
#include "runtime/plans.hpp"
#include "runtime/readings.hpp"

namespace flexor::runtime {
namespace {

/// The folder has no links, so a path that is relative and never goes up stays in it, whichever flag takes
/// it.
void check_argument(const std::string& argument) {
  if (argument.starts_with('/') || argument.find("=/") != std::string::npos ||
      argument.find("..") != std::string::npos || argument != printable(argument) || argument.size() > 1000) {
    throw InputError({"arguments"},
                     fmt::format("{} could name a file outside the job's folder", in_quotes(argument)),
                     "Name only files that the job is given");
  }
  if (argument == "--out" || argument.starts_with("--out="))
    throw InputError({"arguments"}, "--out is the service's to give", "Leave it out");
}

}  // namespace

Id order_method(const Act& act, const Method& method) {
  const std::vector<std::string>& known = act.service.options.commands;
  if (std::ranges::count(known, method.command) == 0) {
    throw InputError({"command"}, fmt::format("{} is no method", in_quotes(method.command)),
                     fmt::format("Give one of {}", fmt::join(known, ", ")));
  }
  for (const std::string& argument : method.arguments) check_argument(argument);
  for (const auto& [name, content] : method.files) {
    const std::string top = name.substr(0, name.find('/'));
    if (top == "out" || top.starts_with("job-") ||
        (method.portfolio && (top == "portfolio" || top == "readings" || top == "history.csv")))
      throw InputError({name}, "the service uses that name itself", "Give the file another");
  }
  if (method.readings && (!method.portfolio || method.readings->second - method.readings->first > Days(3660)))
    throw InputError({"readings_from"}, "it needs a portfolio, and at most ten years", "Give both");
  Json input{{"arguments", method.arguments}, {"folders", {{".", make_folder(act, method.files)}}}};
  input["arguments"].insert(input["arguments"].begin(), method.command);
  for (const Id job : method.jobs) {
    const Row row = found(act.db.row("SELECT folder FROM jobs WHERE id = ? AND folder IS NOT NULL", {job}),
                          "finished job");
    input["folders"][fmt::format("job-{}", job)] = row["folder"].integer();
  }
  if (method.portfolio) input["version"] = current_version(act.db, *method.portfolio).id;
  if (method.readings)
    input["readings"] = {store::Value(method.readings->first).integer(),
                         store::Value(method.readings->second).integer()};
  const Id job = enqueue(act, "method", input);
  act.audit("started", "job", job,
            shortened(fmt::format("{} {}", method.command, fmt::join(method.arguments, " ")), 500));
  return job;
}

void run_method(Work& work) {
  const Json& input = work.input;
  const Scratch scratch;
  std::map<std::string, std::vector<std::string>> stands_for;
  work.service.database.read([&](Connection& db) {
    for (const auto& [name, folder] : input["folders"].items()) unpack(db, folder, scratch, name);
    if (!input.contains("version")) return;
    const Version version = version_of(db, input["version"]);
    stands_for["portfolio"] = {version.unpack(db, scratch)};
    lay_out_history(db, version, scratch);
    if (!input.contains("readings")) return;
    const Window window{version.portfolio, Instant(Seconds(input["readings"][0].get<Id>())),
                        Instant(Seconds(input["readings"][1].get<Id>()))};
    stands_for["readings"] = stands_for["readings/"] =
        write_readings(db, window, version, window.from, scratch);
    if (stands_for["readings"].empty()) refuse("There are no readings of that time.");
  });
  std::vector<std::string> arguments;
  for (const std::string word : input["arguments"]) {
    const std::vector<std::string> words = stands_for.contains(word) ? stands_for[word] : std::vector{word};
    arguments.insert(arguments.end(), words.begin(), words.end());
  }
  run_command(work, scratch, arguments);
  const Output output = take_output(work, scratch);
  work.finish([&](const Act& act) { return Work::Result{make_folder(act, output.files), output.summary}; });
}

}  // namespace flexor::runtime
