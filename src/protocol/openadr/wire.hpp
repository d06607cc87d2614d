#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "protocol/openadr/objects.hpp"

/// The objects as JSON. A reader passes over properties that it does not know, takes null for absent, and
/// throws an InputError that names the property at fault.
namespace flexor::protocol::openadr {

Event read_event(std::string_view json);

/// One of a list of events. One that cannot be read must not hide the others.
struct Listed {
  std::string id;
  std::optional<Event> event;
  std::string fault;
};
std::vector<Listed> read_events(std::string_view json);

/// The descriptors that a program gives for its events' payloads.
std::vector<Descriptor> read_program(std::string_view json);
Report read_report(std::string_view json);
/// The id and the name of each in a list of reports.
std::vector<std::pair<std::string, std::string>> read_report_names(std::string_view json);
/// From `/auth/server`.
std::string read_token_url(std::string_view json);

struct Token {
  std::string text;
  Seconds life{3600};
};
Token read_token(std::string_view json);

std::string write_event(const Event& event);
/// As a VEN sends it.
std::string write_report(const Report& report);
/// As a VTN shows it.
std::string write_report(const Report& report, const Stamp& stamp, std::string_view client);
std::string write_program(const Stamp& stamp, std::string_view name, std::span<const Descriptor> descriptors);

}  // namespace flexor::protocol::openadr
