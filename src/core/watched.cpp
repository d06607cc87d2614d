#include "core/watched.hpp"

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "core/text.hpp"

namespace flexor::watched {

bool is_job() {
  static const bool set = std::getenv(variable) != nullptr;
  return set;
}

void serve_the_service() {
  const char* service = std::getenv(variable);
  if (service == nullptr) return;
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (std::to_string(::getppid()) != service) std::_Exit(1);  // it has ended already
  ::setpriority(PRIO_PROCESS, 0, 15);
}

std::string line_of(std::string_view stage, double done) {
  return fmt::format("{}\t{}\t{}\n", progress, done, printable(stage));
}

std::string lines_of(const InputError& error) {
  std::string lines;
  for (const auto& [severity, place, message, remedy] : error.diagnostics()) {
    if (severity != Severity::error) continue;
    lines += fmt::format("{}\t{}\t{}\t{}\t{}\t{}\n", fault, printable(place.file), place.line,
                         printable(place.column), printable(message), printable(remedy));
  }
  return lines;
}

}  // namespace flexor::watched
