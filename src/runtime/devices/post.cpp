#include "runtime/devices/post.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flexor::runtime::devices {
namespace {

using namespace std::chrono_literals;
using protocol::modbus::Fault;
using State = Status::State;
using Span = Moment::duration;

/// Real time, on a clock that may run faster.
Span on_clock(Span real, double speed) { return std::chrono::duration_cast<Span>(real * speed); }

Instant start_of(const Instruction& signal) {
  return signal.order.command == portfolio::Command::hold ? signal.from - hold_lead : signal.from;
}

}  // namespace

Post::Post(Assignment assignment)
    : dialogue_(std::move(assignment.link)),
      signals_(std::move(assignment.signals)),
      retired_(assignment.retired),
      held_(assignment.held),
      news_{assignment.id} {
  if (!link().meter.empty()) tally_.emplace(assignment.step, assignment.edge);
}

bool Post::update(std::vector<Instruction> signals, bool retired) {
  const bool changes = signals != signals_ || retired != retired_;
  signals_ = std::move(signals);
  retired_ = retired;
  return changes;
}

std::optional<Order> Post::wanted(Moment now) const {
  if (retired_) return std::nullopt;
  const auto found = std::ranges::find_if(
      signals_, [&](const Instruction& signal) { return start_of(signal) <= now && now < signal.until; });
  return found == signals_.end() ? std::nullopt : std::optional(found->order);
}

bool Post::differs(Moment now) const {
  const std::optional<Order> order = wanted(now);
  return order ? !sure_ || order != news_.status.order : held_;
}

Post::Urgency Post::urgency(Moment now) const {
  if (failures_ >= Driver::most_tries) return Urgency::failing;
  return differs(now) ? Urgency::signal : tally_ ? Urgency::meter : Urgency::routine;
}

std::optional<Visit> Post::begin(Moment now, double speed, bool permitted) {
  Visit visit{.order = wanted(now)};
  visit.task = differs(now) ? Visit::Task::tell : visit.order ? Visit::Task::renew : Visit::Task::look;
  const bool hands_back = held_ && !visit.order;
  if ((!permitted || retired_) && !hands_back) return std::nullopt;
  // The timer must outlast a few rounds, which take a real second at the least.
  if (link().revert_seconds > 0)
    visit.timer_seconds = std::max<double>(link().revert_seconds, std::ceil(6 * speed));
  if (std::exchange(aim_, visit.order) != visit.order) tries_ = 0;
  held_ = held_ || visit.order.has_value();
  return visit;
}

void Post::carry_out(Visit& visit, const std::function<std::unique_ptr<protocol::modbus::Bus>()>& connect,
                     const Clock& clock) {
  const bool is_meter = !link().meter.empty();
  try {
    const auto bus = connect();
    try {
      if (visit.task != Visit::Task::look) {
        visit.timed =
            dialogue_.tell(*bus, visit.order, visit.timer_seconds, visit.task == Visit::Task::renew);
      } else if (!link().device.empty()) {
        dialogue_.probe(*bus);
      }
      visit.told = !link().device.empty();
    } catch (const protocol::modbus::Refusal& refusal) {
      // It does answer, and its readings are to show that it has not followed.
      if (!is_meter) throw;
      visit.error = refusal.what();
      dialogue_.forget();
    }
    visit.sample = dialogue_.measure(*bus);
    if (is_meter && !visit.sample->imported_kwh && !visit.sample->exported_kwh)
      throw Fault("it counts no energy");
  } catch (const std::exception& fault) {
    visit.error = fault.what();
    dialogue_.forget();
  }
  visit.time = moment_of(clock);
}

void Post::finish(const Visit& visit) {
  Status& status = news_.status;
  status.error = visit.error;
  status.kw = visit.sample ? visit.sample->kw : std::nullopt;
  if (visit.sample && tally_) {
    for (const Interval& reading : tally_->add(visit.time, *visit.sample)) news_.readings.push_back(reading);
  }
  // A device that follows its orders has not failed, even if its power cannot be read.
  if (!visit.told && !visit.error.empty()) {
    sure_ = false;
    failures_ = std::min(failures_ + 1, Driver::most_tries);
    if (failures_ == Driver::most_tries) status.state = State::failed;
    tries_ = std::min(tries_ + 1, Driver::most_tries);
    if (status.state == State::failed && visit.task != Visit::Task::look)
      news_.receipts.push_back({visit.time, visit.order, visit.error});
    return;
  }
  if (visit.task != Visit::Task::look) news_.receipts.push_back({visit.time, visit.order});
  failures_ = tries_ = 0;
  sure_ = true;
  held_ = visit.order.has_value();
  status.state = held_ ? State::steered : State::own;
  status.order = visit.order;
  status.timed = visit.timed;
  status.seen = visit.time;
}

Moment Post::next_visit(Moment began, Moment now, double speed) const {
  // Rounds are spread over the middle of their interval, away from the full minutes at which signals change.
  const Span wish =
      link().revert_seconds > 0 && held_ ? std::min<Span>(1min, Span(1s) * link().revert_seconds / 3) : 1min;
  const Span round = std::max(wish, on_clock(1s, speed));
  const Span phase = round * (10 + news_.id * 37 % 60) / 100;
  Moment next = Moment(((began.time_since_epoch() - phase) / round + 1) * round + phase);
  if (tries_ > 0 && tries_ < Driver::most_tries) next = std::min(next, now + on_clock(100ms * tries_, speed));
  if (tally_) next = std::min<Moment>(next, tally_->edge_after(began));
  for (const Instruction& signal : signals_) {
    for (const Instant edge : {start_of(signal), signal.until}) {
      if (edge > began) next = std::min<Moment>(next, edge);
    }
  }
  return next;
}

News Post::take_news(Moment now) {
  news_.status.done = !held_ && (retired_ || std::ranges::all_of(signals_, [&](const Instruction& signal) {
                                   return signal.until <= now;
                                 }));
  return {news_.id, news_.status, std::exchange(news_.receipts, {}), std::exchange(news_.readings, {})};
}

}  // namespace flexor::runtime::devices
