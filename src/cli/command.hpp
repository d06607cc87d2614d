#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "cli/invocation.hpp"

namespace flexor::cli {

/// A flag or an argument, declared once. What its target holds beforehand is its default.
struct Flag {
  struct Range {
    double low = 0;
    double high = 0;
  };

  /// `--name`, or `NAME` for an argument.
  std::string name;
  /// What the help calls its value, such as `DIR`. With `FILE...` a flag takes several at once.
  std::string value;
  std::string help;
  std::variant<bool*, int*, double*, std::optional<double>*, std::string*, std::optional<std::string>*,
               std::vector<std::string>*>
      target;
  bool required = false;
  std::vector<std::string> choices;
  std::optional<Range> range;
};

/// Why the flag may not have this value, or nothing.
std::string objection(const Flag& flag, const std::string& text);
/// Its help, with its choices and its default.
std::string help_of(const Flag& flag);

/// One command, in a file of its own. Every command also gets --json.
class Command {
 public:
  struct About {
    std::string name;
    std::string purpose;
    /// A command line, for --help.
    std::string example;
  };

  virtual ~Command() = default;
  virtual About about() const = 0;
  virtual std::vector<Flag> flags(Invocation& invocation) = 0;
  /// Throws InputError for bad input.
  virtual void run(Invocation& invocation) = 0;
};

/// One of `names`, or `auto` where that is its default.
Flag choice_flag(std::string name, std::string help, std::string& target,
                 std::span<const std::string_view> names);

/// Throws InputError unless --from and --to are both given, or neither.
void check_both_ends(std::string_view from, std::string_view to);

// The flags that commands share.
Flag out_flag(Invocation& invocation);
Flag json_flag(Invocation& invocation);
Flag threads_flag(Invocation& invocation);
Flag time_limit_flag(Invocation& invocation);
Flag seed_flag(int& seed);
Flag date_order_flag(Invocation& invocation);
Flag decimal_flag(Invocation& invocation);

std::unique_ptr<Command> example_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> plan_command();
std::unique_ptr<Command> offer_command();
std::unique_ptr<Command> simulate_command();
std::unique_ptr<Command> schedule_command();
std::unique_ptr<Command> bid_command();
std::unique_ptr<Command> penalty_command();
std::unique_ptr<Command> meter_command();
std::unique_ptr<Command> cluster_command();
std::unique_ptr<Command> train_command();
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> explain_command();
std::unique_ptr<Command> grid_command();
std::unique_ptr<Command> balance_command();
std::unique_ptr<Command> forecast_command();
std::unique_ptr<Command> settle_command();
std::unique_ptr<Command> emulate_command();

}  // namespace flexor::cli
