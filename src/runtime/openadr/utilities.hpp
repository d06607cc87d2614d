#pragma once

// Flexor as a VEN: it polls utilities, takes their events as requests, and reports what was delivered.

#include "runtime/events.hpp"
#include "runtime/jobs.hpp"
#include "runtime/openadr/session.hpp"

namespace flexor::runtime {

/// The polling, the job that reports, and their listener.
void add_utilities(Service& service);

/// `fields` are those of the API, whose types the caller has checked. These two throw InputError.
Id add_utility(const Act& act, Id portfolio, const Json& fields);
/// Replaces all its settings. The secret stays if none is given, unless an address changes.
void change_utility(const Act& act, Id utility, const Json& fields);

/// Fetches the utility's events and brings our requests in line with them. A failure is stored as its error,
/// and cancels nothing.
void poll(Service& service, Session& session);

/// The job "openadr_report".
void report_delivery(Work& work);

}  // namespace flexor::runtime
