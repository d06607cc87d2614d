#include "cli/command.hpp"

namespace flexor::cli {

Flag out_flag(Session& session) {
  return {"--out", "DIR", "The folder for the results", &session.flags.out, true};
}

Flag threads_flag(Session& session) {
  return {.name = "--threads",
          .value = "N",
          .help = "The most threads to use, or 0 for all; results are the same on any number",
          .target = &session.flags.threads,
          .range = Flag::Range{0, 4096}};
}

Flag time_limit_flag(Session& session) {
  return {.name = "--time-limit",
          .value = "S",
          .help = "Keep the best result after this many seconds, as Ctrl-C does",
          .target = &session.flags.time_limit,
          .range = Flag::Range{0, 1e9}};
}

Flag date_order_flag(Session& session) {
  return {.name = "--date-order",
          .value = "ORDER",
          .help = "How to read 01/02/2026 where a file does not settle it",
          .target = &session.flags.date_order,
          .choices = {"day-first", "month-first"}};
}

Flag decimal_flag(Session& session) {
  return {.name = "--decimal",
          .value = "MARK",
          .help = "How to read 1,234 or 1.234 where a file does not settle it",
          .target = &session.flags.decimal,
          .choices = {"point", "comma"}};
}

}  // namespace flexor::cli
