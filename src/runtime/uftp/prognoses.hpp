#pragma once

// What we tell a grid operator to expect behind a congestion point.

#include <string>

#include "runtime/uftp/peers.hpp"

namespace flexor::runtime::uftp {

/// Queues a D-Prognosis, and gives the job. Throws InputError.
Id order_prognosis(const Act& act, Id peer, const std::string& point, const std::string& day);
constexpr std::string_view prognosis_job = "uftp-prognosis";
void make_prognosis(Work& work);

/// The net use behind a point in each ISP of a day.
wire::Profile expected_use(Service& service, const Peer& peer, const Point& point, LocalDay day);
/// Gives the row of the prognosis that holds now, which is new unless the grid operator has the same.
Id send_prognosis(const Act& act, const Peer& peer, const Point& point, LocalDay day, wire::Profile watts);

}  // namespace flexor::runtime::uftp
