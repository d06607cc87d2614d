// The C API. A job runs the command itself, and sets its options through the flags that the command declares,
// so the library and the program cannot drift apart.

#include "flexor/flexor.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <charconv>
#include <cmath>
#include <future>
#include <map>
#include <set>
#include <sstream>

#include "cli/command.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"

namespace flexor::api {
namespace {

/// A flag's or an argument's name as it is declared, and its value.
using Options = std::vector<std::pair<std::string, std::string>>;
using MakeCommand = std::unique_ptr<cli::Command> (*)();

struct Outcome {
  std::string summary;
  std::map<std::string, std::string> fields;
  std::vector<Diagnostic> diagnostics;
  std::vector<std::string> lines;
  /// These point into the two above.
  std::vector<flexor_message> messages;

  void tell(std::vector<Diagnostic> all) {
    diagnostics = std::move(all);
    for (const Diagnostic& each : diagnostics) lines.push_back(to_text(each));
    for (const Diagnostic& each : diagnostics) {
      messages.push_back({each.severity == Severity::error ? 1 : 0, each.place.file.c_str(), each.place.line,
                          each.place.column.c_str(), each.message.c_str(), each.remedy.c_str(),
                          lines[messages.size()].c_str()});
    }
  }
};

double number_in(std::string_view text) {
  double value = std::nan("");
  const char* end = text.data() + text.size();
  return std::from_chars(text.data(), end, value).ptr == end ? value : std::nan("");
}

/// Gives the flag's target this value, or says why not.
std::string assign(const cli::Flag& flag, const std::string& text) {
  if (std::string why = objection(flag, text); !why.empty()) return why;
  const auto store = [&]<class Value>(Value* target) -> std::string {
    if constexpr (std::is_same_v<Value, bool>) {
      if (text != "true" && text != "false") return in_quotes(text) + " is not one of true, false";
      *target = text == "true";
    } else if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
      target->push_back(text);
    } else if constexpr (std::is_assignable_v<Value&, std::string>) {
      *target = text;
    } else {
      if (std::isnan(number_in(text))) return in_quotes(text) + " is not a number";
      *target = static_cast<Value>(number_in(text));
    }
    return {};
  };
  return std::visit(store, flag.target);
}

void set_options(const Options& options, cli::Command& command, cli::Invocation& invocation) {
  const std::vector<cli::Flag> flags = command.flags(invocation);
  const std::string help = fmt::format("See `flexor {} --help`", command.about().name);
  std::vector<std::string_view> known;
  for (const cli::Flag& flag : flags) known.push_back(flag.name);
  Diagnostics faults;
  std::set<std::string_view> given;
  for (auto option = options.begin(); option != options.end(); ++option) {
    const auto& [name, value] = *option;
    given.insert(name);
    const auto flag = std::ranges::find(flags, name, &cli::Flag::name);
    if (flag == flags.end()) {
      const auto near = nearest_name(name, known);
      faults.error({name}, "there is no such option",
                   near && near->starts_with("--") ? fmt::format("Did you mean {}?", near->substr(2)) : help);
    } else if (!std::holds_alternative<std::vector<std::string>*>(flag->target) &&
               std::ranges::count(option + 1, options.end(), name, &Options::value_type::first) > 0) {
      continue;  // it was set again
    } else if (std::string why = assign(*flag, value); !why.empty()) {
      faults.error({name}, std::move(why), help);
    }
  }
  for (const cli::Flag& flag : flags) {
    if (flag.required && !given.contains(flag.name)) faults.error({flag.name}, "it is required", help);
  }
  faults.stop_on_errors();
}

flexor_status run(MakeCommand make, const Options& options, const std::atomic<bool>& stop, Outcome& outcome) {
  std::ostringstream summary;
  std::ostream nowhere(nullptr);
  cli::Invocation invocation({.out = summary, .err = nowhere, .stop = &stop});
  try {
    const std::unique_ptr<cli::Command> command = make();
    set_options(options, *command, invocation);
    invocation.flags.json = true;
    with_threads(invocation.flags.threads, [&] { command->run(invocation); });
  } catch (const InputError& error) {
    outcome.tell({error.diagnostics().begin(), error.diagnostics().end()});
    return FLEXOR_BAD_INPUT;
  } catch (const std::exception& error) {
    outcome.tell({{.message = error.what()}});
    return FLEXOR_FAILED;
  } catch (...) {
    outcome.tell({{.message = "the solver failed"}});  // Cbc's errors are no std::exception
    return FLEXOR_FAILED;
  }
  outcome.summary = summary.str();
  outcome.fields = page::plain_fields(outcome.summary);
  outcome.tell(invocation.diagnostics.all());
  return FLEXOR_DONE;
}

std::string text_of(const char* text) { return text != nullptr ? text : ""; }

}  // namespace
}  // namespace flexor::api

using namespace flexor;

struct flexor_job {
  api::MakeCommand make;
  api::Options options;
  /// Memory ran short while an option was set. To run without it would give another result.
  bool incomplete = false;
  std::atomic<bool> stop = false;
  api::Outcome outcome;
};

// No exception may reach a caller in C.

const char* flexor_version() { return FLEXOR_VERSION; }

flexor_job* flexor_new_plan(const char* portfolio, const char* out) try {
  return new flexor_job{cli::plan_command,
                        {{"PORTFOLIO", api::text_of(portfolio)}, {"--out", api::text_of(out)}}};
} catch (...) {
  return nullptr;
}

flexor_job* flexor_new_settlement(const char* portfolio, const char* plan, const char* out) try {
  return new flexor_job{
      cli::settle_command,
      {{"PORTFOLIO", api::text_of(portfolio)}, {"--plan", api::text_of(plan)}, {"--out", api::text_of(out)}}};
} catch (...) {
  return nullptr;
}

void flexor_set(flexor_job* job, const char* option, const char* value) try {
  if (job != nullptr) job->options.emplace_back("--" + api::text_of(option), api::text_of(value));
} catch (...) {
  job->incomplete = true;
}

flexor_status flexor_run(flexor_job* job) try {
  if (job == nullptr) return FLEXOR_FAILED;
  job->outcome = {};
  if (job->incomplete) return FLEXOR_FAILED;
  // On a thread of its own, so that the caller's stack, rounding mode and use of HiGHS have no say.
  return std::async(std::launch::async,
                    [job] {
                      std::fesetenv(FE_DFL_ENV);
                      return api::run(job->make, job->options, job->stop, job->outcome);
                    })
      .get();
} catch (...) {
  job->outcome = {};
  return FLEXOR_FAILED;
}

void flexor_stop(flexor_job* job) {
  if (job != nullptr) job->stop = true;
}

const char* flexor_summary(const flexor_job* job) {
  return job == nullptr || job->outcome.summary.empty() ? nullptr : job->outcome.summary.c_str();
}

const char* flexor_text(const flexor_job* job, const char* field) {
  if (job == nullptr || field == nullptr) return nullptr;
  for (const auto& [name, text] : job->outcome.fields) {
    if (name == field) return text.c_str();
  }
  return nullptr;
}

double flexor_number(const flexor_job* job, const char* field) {
  const char* text = flexor_text(job, field);
  return text != nullptr ? api::number_in(text) : std::nan("");
}

const flexor_message* flexor_message_at(const flexor_job* job, size_t index) {
  return job != nullptr && index < job->outcome.messages.size() ? &job->outcome.messages[index] : nullptr;
}

void flexor_free(flexor_job* job) { delete job; }
