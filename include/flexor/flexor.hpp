#pragma once

// Flexor's C++ API. It is all in this header, over the C API, so the library does not depend on your compiler
// or its standard library. Calls share nothing, and may run on several threads at once.

#include <flexor/flexor.h>

#include <array>
#include <charconv>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace flexor {
inline namespace v1 {

/// An error or a warning. What does not apply is empty or 0.
struct Message {
  bool is_error = false;
  /// Or the option, such as `--gap`.
  std::string file;
  std::size_t line = 0;
  std::string column;
  std::string problem;
  std::string remedy;
  /// All of it in one line, as the command prints it.
  std::string text;
};

/// A run failed, and left an earlier output as it was.
class Error : public std::runtime_error {
 public:
  Error(const std::string& text, std::vector<Message> messages)
      : std::runtime_error(text), messages_(std::move(messages)) {}
  const std::vector<Message>& messages() const { return messages_; }

 private:
  std::vector<Message> messages_;
};

/// The files or the options are wrong. It names all that was found, each with its remedy.
class BadInput : public Error {
 public:
  using Error::Error;
};

/// Any other flags of the command, without their dashes: `{{"solver", "cbc"}, {"mps", "true"}}`.
using Flags = std::vector<std::pair<std::string, std::string>>;

/// Each is the flag of `flexor plan` of that name, and has its default.
struct PlanOptions {
  std::optional<std::filesystem::path> request{};
  std::optional<std::string> now{};
  std::optional<std::filesystem::path> history{};
  std::optional<double> confidence{};
  std::optional<double> gap{};
  /// In seconds.
  std::optional<double> time_limit{};
  std::optional<int> threads{};
  Flags flags{};
  /// Ends the search early with the best plan so far.
  std::stop_token stop{};
};

struct Plan {
  std::string event;
  /// Whether the whole request is met, if all respond.
  bool met = false;
  double cost = 0;
  double shortfall_kwh = 0;
  /// How near to the best plan this one is proven to be, as a share.
  double gap = 0;
  bool stopped_early = false;
  std::string currency;
  /// The text of summary.json.
  std::string summary;
  std::vector<Message> warnings;
};

/// Each is the flag of `flexor settle` of that name, and has its default.
struct SettleOptions {
  std::optional<std::filesystem::path> history{};
  std::optional<std::filesystem::path> previous{};
  std::optional<std::string> baseline{};
  std::optional<std::string> scheme{};
  std::optional<int> threads{};
  Flags flags{};
};

struct Settlement {
  std::string event;
  /// What is due now, as exact decimal text such as `12.34`.
  std::string amount;
  std::string currency;
  /// None where no member could be measured.
  std::optional<double> delivered_kwh;
  std::size_t measured = 0;
  /// Members that could not be measured.
  std::size_t flagged = 0;
  /// The text of summary.json.
  std::string summary;
  std::vector<Message> warnings;
};

/// Not part of the promise.
namespace detail {

inline const char* c_text(const std::string& text) {
  if (text.find('\0') != std::string::npos) throw std::invalid_argument("flexor: text with a null character");
  return text.c_str();
}

class Job {
 public:
  explicit Job(flexor_job* job) : job_(job, flexor_free) {
    if (job == nullptr) throw std::bad_alloc();
  }

  void set(const std::string& option, const std::string& value) {
    flexor_set(job_.get(), c_text(option), c_text(value));
  }

  template <class Value>
  void set(const std::string& option, const std::optional<Value>& value) {
    if (!value) return;
    if constexpr (std::is_arithmetic_v<Value>) {
      std::array<char, 32> digits{};
      char* end = std::to_chars(digits.data(), digits.data() + digits.size(), *value).ptr;
      set(option, std::string(digits.data(), end));
    } else {
      set(option, std::string(*value));
    }
  }

  /// Gives the warnings.
  std::vector<Message> run(const Flags& flags, const std::stop_token& stop = {}) {
    for (const auto& [option, value] : flags) set(option, value);
    const std::stop_callback on_stop(stop, [this] { flexor_stop(job_.get()); });
    const flexor_status status = flexor_run(job_.get());
    std::vector<Message> messages;
    std::string lines;
    while (const flexor_message* said = flexor_message_at(job_.get(), messages.size())) {
      messages.push_back({said->is_error != 0, said->file, said->line, said->column, said->problem,
                          said->remedy, said->text});
      lines.append(lines.empty() ? "" : "\n").append(said->text);
    }
    if (status == FLEXOR_BAD_INPUT) throw BadInput(lines, std::move(messages));
    if (status != FLEXOR_DONE) throw Error(lines, std::move(messages));
    return messages;
  }

  bool has(const char* field) const { return flexor_text(job_.get(), field) != nullptr; }
  std::string text(const char* field) const { return has(field) ? flexor_text(job_.get(), field) : ""; }
  double number(const char* field) const { return flexor_number(job_.get(), field); }
  std::string summary() const { return flexor_summary(job_.get()); }

 private:
  std::unique_ptr<flexor_job, void (*)(flexor_job*)> job_;
};

}  // namespace detail

inline std::string_view version() { return flexor_version(); }

/// Finds the cheapest way to meet the portfolio's request, and writes it to the folder `out`. Throws Error.
inline Plan plan(const std::filesystem::path& portfolio, const std::filesystem::path& out,
                 const PlanOptions& options = {}) {
  detail::Job job(flexor_new_plan(detail::c_text(portfolio), detail::c_text(out)));
  job.set("request", options.request);
  job.set("now", options.now);
  job.set("history", options.history);
  job.set("confidence", options.confidence);
  job.set("gap", options.gap);
  job.set("time-limit", options.time_limit);
  job.set("threads", options.threads);
  std::vector<Message> warnings = job.run(options.flags, options.stop);
  return {.event = job.text("event"),
          .met = job.text("status") == "met",
          .cost = job.number("cost"),
          .shortfall_kwh = job.number("shortfall_kwh"),
          .gap = job.number("gap"),
          .stopped_early = job.text("stopped_early") == "true",
          .currency = job.text("currency"),
          .summary = job.summary(),
          .warnings = std::move(warnings)};
}

/// Measures what the plan in the folder `plan` delivered, by the readings in the files `meter`, and writes
/// payments, statements and rates to the folder `out`. Throws Error.
inline Settlement settle(const std::filesystem::path& portfolio, const std::filesystem::path& plan,
                         const std::vector<std::filesystem::path>& meter, const std::filesystem::path& out,
                         const SettleOptions& options = {}) {
  detail::Job job(
      flexor_new_settlement(detail::c_text(portfolio), detail::c_text(plan), detail::c_text(out)));
  for (const std::filesystem::path& file : meter) job.set("meter", file.string());
  job.set("history", options.history);
  job.set("previous", options.previous);
  job.set("baseline", options.baseline);
  job.set("scheme", options.scheme);
  job.set("threads", options.threads);
  std::vector<Message> warnings = job.run(options.flags);
  return {
      .event = job.text("event"),
      .amount = job.text("amount"),
      .currency = job.text("currency"),
      .delivered_kwh = job.has("delivered_kwh") ? std::optional(job.number("delivered_kwh")) : std::nullopt,
      .measured = static_cast<std::size_t>(job.number("measured")),
      .flagged = static_cast<std::size_t>(job.number("flagged")),
      .summary = job.summary(),
      .warnings = std::move(warnings)};
}

}  // namespace v1
}  // namespace flexor
