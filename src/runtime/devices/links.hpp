#pragma once

// A portfolio's links, as the database keeps them.

#include "protocol/modbus/link.hpp"
#include "runtime/folders.hpp"

namespace flexor::runtime::devices {

/// Reads the tables links and maps against a portfolio as it is now. Throws InputError with all faults.
std::vector<protocol::modbus::Link> check_links(Service& service, Id portfolio, const Files& files);
/// Replaces all of a portfolio's links. One that stays the same keeps its state, and one that goes is still
/// handed back. Throws Refusal where another portfolio steers one of the units.
void set_links(const Act& act, Id portfolio, const std::vector<protocol::modbus::Link>& links);

/// Of a row of the table `links`.
protocol::modbus::Link link_in(const Row& row);

/// SQL on `portfolios own`: 1 where its events are planned again by themselves, else 0.
constexpr std::string_view loop_is_closed =
    "COALESCE(own.closed_loop, CASE WHEN own.id IN (SELECT portfolio FROM links WHERE retired_at IS NULL) "
    "THEN 1 ELSE 0 END)";

/// The duties that drive the devices and close the loop.
void add_dispatch(Service& service);
void add_closed_loop(Service& service);

}  // namespace flexor::runtime::devices
