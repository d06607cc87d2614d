#pragma once

// An event's life, from the request to the end of its assessment:
//
//   received → planned → approved → announced → running → measured → settled        and cancelled, from any
//                                   └ notice ┘  └ ramp, response, assessment ┘

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "portfolio/request.hpp"
#include "runtime/portfolios.hpp"

namespace flexor::runtime {

enum class State { received, planned, approved, announced, running, measured, settled, cancelled };
constexpr std::array<std::string_view, 8> state_names{"received", "planned",  "approved", "announced",
                                                      "running",  "measured", "settled",  "cancelled"};
inline std::string_view name_of(State state) { return state_names[static_cast<std::size_t>(state)]; }

/// A row of request.csv.
struct Ask {
  Instant start;
  Instant end;
  std::string zone;
  portfolio::Need need = portfolio::Need::reduce;
  double kw = 0;
};

struct Request {
  std::string name;
  std::string buyer;
  /// How it came: `api`, or a protocol's name.
  std::string source = "api";
  std::vector<Ask> asks;
  /// How long before they must act members are told.
  Minutes notice{60};
  /// Before the start, in which devices get ready.
  Minutes ramp{15};
  /// After the end, in which the rebound is watched and the last readings come.
  Minutes assessment{120};
};

struct Event {
  Id id = 0;
  Id portfolio = 0;
  State state = State::received;
  Id revision = 1;
  Request request;
  /// Of the response period.
  Instant start;
  Instant end;
  /// The approved one.
  std::optional<Id> plan;
  std::optional<Instant> first_signal;
  /// The latest.
  std::optional<Id> settlement;
  /// The method that the buyer has approved, or empty.
  std::string baseline;
  std::optional<Instant> cancelled_at;

  /// From then on members have worked for it, and the past is fixed.
  bool has_begun(Instant now) const { return plan && std::min(first_signal.value_or(start), start) <= now; }
};

/// Throws Refusal where there is none.
Event event_of(Connection& db, Id id);
/// The same, to be changed: nobody else can until the act ends.
Event locked_event(const Act& act, Id id);

/// Reads a request.csv in any dialect. Throws InputError.
std::vector<Ask> read_asks(const Version& version, std::string_view table);
std::string table_of(const std::vector<Ask>& asks);

/// These two throw InputError for asks that the portfolio cannot take.
Id receive(const Act& act, Id portfolio, const Request& request);
/// Until it has begun, it gets a new revision to be planned again. After that it is cancelled, so that the
/// work done can be paid, and a new event replaces it. Gives the id of the one that has the request now.
Id change(const Act& act, Id event, const Request& request);
/// Withdraws its signals. What was asked of members until then can still be settled.
void cancel(const Act& act, Id event);
void approve_baseline(const Act& act, Id event, const std::string& method, const std::string& approved_by);

/// For plans and settlements: records the state, and tells the listeners.
void enter(const Act& act, Id event, State state, std::string_view detail = {});
void tell(const Act& act, Id event, Change change);
/// Takes an event as far as the time has.
void catch_up(const Act& act, Id event);
/// The same for all.
void catch_up(Service& service);

}  // namespace flexor::runtime
