#include "cli/command.hpp"

namespace flexor::cli {

Flag out_flag(Invocation& invocation) {
  return {"--out", "DIR", "The folder for the results", &invocation.flags.out, true};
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
