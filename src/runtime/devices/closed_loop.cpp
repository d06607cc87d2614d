// Plans an event again, and approves that, when a device has failed or the meters show too little.

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "runtime/delivery.hpp"
#include "runtime/devices/links.hpp"
#include "runtime/plans.hpp"

namespace flexor::runtime::devices {
namespace {

using namespace std::chrono_literals;

/// Of what was both asked and planned.
constexpr double enough = 0.95;

struct Call {
  Id plan = 0;
  std::string reason;
  Json options;
};

/// Whether the latest period that is read lies under the approved plan, and has fallen short of it. While
/// `patient`, it waits for the meters that are missing.
std::string shortfall_of(Connection& db, const Event& event, const Version& version, Instant acts_from,
                         Instant now, bool patient) {
  const Delivery delivery = delivery_of(db, event, now);
  Instant latest = Instant::min();
  for (const Delivery::Period& period : delivery.periods) {
    if (period.delivered_kw && period.end <= now) latest = std::max(latest, period.start);
  }
  for (const Delivery::Period& period : delivery.periods) {
    if (period.start == latest && period.unread_kw != 0 && patient) return {};
    const double due_kw = std::min(period.required_kw, period.planned_kw);
    const double kw = period.delivered_kw.value_or(0) + period.unread_kw;
    if (period.start == latest && latest >= acts_from && period.delivered_kw && due_kw > 0 &&
        kw < enough * due_kw)
      return fmt::format("{} of {} kW were delivered from {}", readable(kw), readable(due_kw),
                         version.zone.format(latest));
  }
  return {};
}

class ClosedLoop {
 public:
  explicit ClosedLoop(Service& service) : service_(service) {}

  void run() {
    const Instant now = service_.clock.now();
    std::map<Id, std::string> looked;
    const std::vector<Row> events = service_.database.read([&](Connection& db) {
      return db.rows(fmt::format("SELECT e.id FROM events e JOIN portfolios own ON own.id = e.portfolio "
                                 "WHERE e.state IN ('announced', 'running') AND e.ends_at > ? AND {} = 1",
                                 loop_is_closed),
                     {now});
    });
    for (const Row& row : events) {
      const Id event = row["id"].integer();
      std::string& seen = looked[event] = looked_[event];
      const std::optional<Call> call = service_.database.read(
          [&](Connection& db) { return consider(db, event_of(db, event), now, seen); });
      if (!call) continue;
      service_.write(ourselves, [&](const Act& act) {
        const Event own = locked_event(act, event);
        if (own.plan != call->plan || own.cancelled_at || act.now >= own.end) return;
        act.audit("planned again", "request", event, call->reason);
        order_plan(act, event, call->options);
      });
    }
    looked_ = std::move(looked);
  }

 private:
  /// `seen` stands for what the delivery was last worked out from.
  static std::optional<Call> consider(Connection& db, const Event& event, Instant now, std::string& seen) {
    if (!event.plan) return std::nullopt;
    const Row plan = db.row("SELECT * FROM plans WHERE id = ?", {event.plan}).value();
    const Version version = version_of(db, plan["version"].integer());
    const TimeGrid grid(version.zone, event.start, version.step, 0);
    const Instant next = grid.start_of(grid.round_up(now));
    // One at a time; and one that came to nothing is not tried again in the same period.
    if (next >= event.end ||
        db.row("SELECT 1 FROM plans p JOIN jobs j ON j.id = p.job WHERE p.event = ? AND j.created_by = ? AND "
               "(j.finished_at IS NULL OR (p.approved_at IS NULL AND j.created_at > ?))",
               {event.id, ourselves, Instant(next - version.step)}))
      return std::nullopt;

    Call call{*event.plan, {}, Json::parse(plan["options"].text())};
    const Json left_out = call.options.value("without", Json::array());
    call.options["approve"] = true;
    Json& without = call.options["without"] = left_out.is_null() ? Json::array() : left_out;
    for (const Row& row : db.rows("SELECT device FROM links WHERE portfolio = ? AND retired_at IS NULL AND "
                                  "state = 'failed' AND device <> '' ORDER BY id",
                                  {event.portfolio})) {
      const std::string& device = row["device"].text();
      if (std::find(left_out.begin(), left_out.end(), device) != left_out.end()) continue;
      without.push_back(device);
      if (call.reason.empty() &&
          db.row("SELECT 1 FROM signals WHERE event = ? AND device = ? AND stops_at > starts_at AND stops_at "
                 "> ?",
                 {event.id, device, next}))
        call.reason = fmt::format("{} has failed", in_quotes(device));
    }
    const std::int64_t batches =
        db.value("SELECT COUNT(*) FROM batches WHERE portfolio = ? AND arrived_at >= ?",
                 {event.portfolio, Instant(next - 2 * version.step)})
            .integer();
    const bool patient = now < grid.start_of(grid.round_down(now)) + Seconds(version.step) / 5;
    const std::string basis = fmt::format("{} {} {} {}", call.plan, batches, grid.round_down(now), patient);
    if (call.reason.empty() && basis != seen)
      call.reason = shortfall_of(db, event, version, plan["acts_from"].time(), now, patient);
    if (!call.reason.empty()) return call;
    seen = basis;
    return std::nullopt;
  }

  Service& service_;
  std::map<Id, std::string> looked_;
};

}  // namespace

void add_closed_loop(Service& service) {
  service.duties.push_back(
      {"closed loop", 100ms, [loop = std::make_shared<ClosedLoop>(service)] { loop->run(); }, true});
}

}  // namespace flexor::runtime::devices
