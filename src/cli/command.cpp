#include "cli/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/text.hpp"

namespace flexor::cli {

std::string objection(const Flag& flag, const std::string& text) {
  if (text.empty()) return "it needs a value";
  if (!flag.choices.empty() && std::count(flag.choices.begin(), flag.choices.end(), text) == 0) {
    return fmt::format("{} is not one of {}", in_quotes(text), fmt::join(flag.choices, ", "));
  }
  if (!flag.range) return {};
  // Not strtod: a program that links the library may have set a locale with a decimal comma.
  double value = std::nan("");
  const char* end = text.data() + text.size();
  const bool whole = std::holds_alternative<int*>(flag.target);
  if (std::from_chars(text.data(), end, value).ptr == end && value >= flag.range->low &&
      value <= flag.range->high && (!whole || value == std::floor(value)))
    return {};
  return fmt::format("{} is not a {}number from {} to {}", in_quotes(text), whole ? "whole " : "",
                     flag.range->low, flag.range->high);
}

std::string help_of(const Flag& flag) {
  std::string help = flag.help;
  if (!flag.choices.empty()) help += fmt::format(": {}", fmt::join(flag.choices, ", "));
  const auto add_default = [&]<class Value>(const Value* target) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string>) {
      if (*target != Value()) help += fmt::format(" (default: {})", *target);
    }
  };
  std::visit(add_default, flag.target);
  return help;
}

Flag choice_flag(std::string name, std::string help, std::string& target,
                 std::span<const std::string_view> names) {
  Flag flag{.name = std::move(name),
            .value = "NAME",
            .help = std::move(help),
            .target = &target,
            .choices = {names.begin(), names.end()}};
  if (target == "auto" && std::ranges::count(names, target) == 0) flag.choices.push_back(target);
  return flag;
}

void check_both_ends(std::string_view from, std::string_view to) {
  if (from.empty() != to.empty())
    throw InputError({from.empty() ? "--to" : "--from"}, "a time has two ends", "Give both --from and --to");
}

Flag out_flag(Invocation& invocation) {
  return {"--out", "DIR", "The folder for the results", &invocation.flags.out, true};
}

Flag json_flag(Invocation& invocation) {
  return {"--json", "", "Print the summary as JSON", &invocation.flags.json};
}

Flag threads_flag(Invocation& invocation) {
  return {.name = "--threads",
          .value = "N",
          .help = "The most threads to use, or 0 for all; results are the same on any number",
          .target = &invocation.flags.threads,
          .range = Flag::Range{0, 4096}};
}

Flag time_limit_flag(Invocation& invocation) {
  return {.name = "--time-limit",
          .value = "S",
          .help = "Keep the best result after this many seconds, as Ctrl-C does",
          .target = &invocation.flags.time_limit,
          .range = Flag::Range{0, 1e9}};
}

Flag seed_flag(int& seed) {
  return {.name = "--seed",
          .value = "N",
          .help = "For the random draws; the same seed gives the same files",
          .target = &seed,
          .range = Flag::Range{0, 2e9}};
}

Flag date_order_flag(Invocation& invocation) {
  return {.name = "--date-order",
          .value = "ORDER",
          .help = "How to read 01/02/2026 where a file does not settle it",
          .target = &invocation.flags.date_order,
          .choices = {"day-first", "month-first"}};
}

Flag decimal_flag(Invocation& invocation) {
  return {.name = "--decimal",
          .value = "MARK",
          .help = "How to read 1,234 or 1.234 where a file does not settle it",
          .target = &invocation.flags.decimal,
          .choices = {"point", "comma"}};
}

}  // namespace flexor::cli
