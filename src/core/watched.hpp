#pragma once

#include <string>
#include <string_view>

#include "core/diagnostics.hpp"

/// How a command reports to the service that runs it as a job: in lines on standard error, whose fields are
/// parted by tabs.
namespace flexor::watched {

/// Set in the environment of such a command, to the service's process id.
constexpr const char* variable = "FLEXOR_JOB";
/// Then a share from 0 to 1, and the stage.
constexpr std::string_view progress = "progress";
/// Then file, line, column, message and remedy.
constexpr std::string_view fault = "fault";

bool is_job();
/// A job gives way to the service's own threads, and ends when the service does.
void serve_the_service();

std::string line_of(std::string_view stage, double done);
std::string lines_of(const InputError& error);

}  // namespace flexor::watched
