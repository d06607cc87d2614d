#pragma once

#include <string_view>

/// How a command reports to the service that runs it as a job: in lines on standard error, whose fields are
/// parted by tabs.
namespace flexor::watched {

/// Set in the environment of such a command.
constexpr const char* variable = "FLEXOR_JOB";
/// Then a share from 0 to 1, and the stage.
constexpr std::string_view progress = "progress";
/// Then file, line, column, message and remedy.
constexpr std::string_view fault = "fault";

}  // namespace flexor::watched
