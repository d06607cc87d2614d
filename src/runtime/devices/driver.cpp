#include "runtime/devices/driver.hpp"

#include <algorithm>
#include <condition_variable>
#include <map>
#include <mutex>
#include <set>
#include <system_error>
#include <thread>
#include <tuple>
#include <utility>

#include "runtime/devices/bus.hpp"
#include "runtime/devices/post.hpp"

namespace flexor::runtime::devices {
namespace {

using namespace std::chrono_literals;
using Steady = std::chrono::steady_clock;
using Lock = std::unique_lock<std::mutex>;

/// Each takes a descriptor below 1024, of which the rest of the process needs some too.
constexpr std::size_t most_workers = 600;

/// A visit that is due: by urgency, and then in order of coming.
using Ticket = std::tuple<Post::Urgency, std::uint64_t, LinkId>;

/// A host and port.
struct Gate {
  int open = 0;
  std::set<Ticket> waiting;
};

struct Seat {
  Seat(Assignment assignment, Gate& own) : post(std::move(assignment)), gate(&own) {}

  Post post;
  Gate* gate;
  /// It is on the agenda, has a ticket, or is being visited.
  std::optional<Moment> due;
  std::optional<Ticket> ticket;
  /// Its signals have changed during the visit.
  bool again = false;
};

}  // namespace

class Driver::Crew {
 public:
  explicit Crew(const Clock& clock) : clock_(clock), timekeeper_([this] { keep_time(); }) {}

  ~Crew() {
    {
      const Lock lock(mutex_);
      stopping_ = true;
    }
    work_.notify_all();
    agenda_changed_.notify_all();
    timekeeper_.join();
    for (std::thread& worker : workers_) worker.join();
  }

  void assign(std::vector<Assignment> assignments) {
    const Lock lock(mutex_);
    const Moment now = moment_of(clock_);
    std::map<LinkId, std::shared_ptr<Seat>> earlier = std::exchange(seats_, {});
    for (Assignment& assignment : assignments) {
      const LinkId id = assignment.id;
      if (auto kept = earlier.extract(id)) {
        Seat& seat = *seats_.insert(std::move(kept)).position->second;
        if (seat.post.update(std::move(assignment.signals), assignment.retired)) wake(id, seat, now);
      } else {
        Gate& gate = gates_[{assignment.link.host, assignment.link.port}];
        schedule(id, *(seats_[id] = std::make_shared<Seat>(std::move(assignment), gate)), now);
      }
    }
    for (const auto& [id, seat] : earlier) withdraw(id, *seat);
    for (auto& [address, gate] : gates_) ready_.merge(gate.waiting);  // their turn may have been withdrawn
    agenda_changed_.notify_one();
  }

  void permit(std::chrono::milliseconds time) {
    const Lock lock(mutex_);
    const bool resumes = Steady::now() >= permitted_until_;
    permitted_until_ = Steady::now() + time;
    if (resumes) wake_all();
  }

  std::vector<News> take_news() {
    const Lock lock(mutex_);
    std::vector<News> news;
    for (const LinkId id : std::exchange(touched_, {})) {
      if (seats_.contains(id)) news.push_back(seats_[id]->post.take_news(moment_of(clock_)));
    }
    return news;
  }

  void hand_back(std::chrono::milliseconds patience) {
    Lock lock(mutex_);
    for (const auto& [id, seat] : seats_) seat->post.update({}, true);
    wake_all();
    handed_back_.wait_for(lock, patience, [&] {
      return std::ranges::none_of(seats_,
                                  [](const auto& each) { return each.second->post.awaits_release(); });
    });
  }

 private:
  void withdraw(LinkId id, Seat& seat) {
    if (seat.due) agenda_.erase({*seat.due, id});
    if (seat.ticket) {
      ready_.erase(*seat.ticket);
      seat.gate->waiting.erase(*seat.ticket);
    }
    seat.due.reset();
    seat.ticket.reset();
  }

  void schedule(LinkId id, Seat& seat, Moment due) {
    seat.due = due;
    if (agenda_.emplace(due, id).first == agenda_.begin()) agenda_changed_.notify_one();
  }

  void wake(LinkId id, Seat& seat, Moment now) {
    if (!seat.due && !seat.ticket) {
      seat.again = true;
      return;
    }
    withdraw(id, seat);
    schedule(id, seat, now);
  }

  void wake_all() {
    for (const auto& [id, seat] : seats_) wake(id, *seat, moment_of(clock_));
  }

  void keep_time() {
    Lock lock(mutex_);
    for (Moment before = moment_of(clock_); !stopping_;) {
      const Moment now = moment_of(clock_);
      if (now < std::exchange(before, now)) wake_all();  // the clock was set back
      while (!agenda_.empty() && agenda_.begin()->first <= now) {
        const LinkId id = agenda_.extract(agenda_.begin()).value().second;
        Seat& seat = *seats_[id];
        seat.due.reset();
        ready_.insert(seat.ticket.emplace(seat.post.urgency(now), ++tickets_, id));
      }
      call_worker();
      std::chrono::duration<double> wait = clock_.is_settable() ? 10ms : 200ms;  // the clock may jump
      if (!agenda_.empty() && clock_.speed() > 0)
        wait = std::min<decltype(wait)>(wait, (agenda_.begin()->first - now) / clock_.speed());
      agenda_changed_.wait_for(lock, wait);
    }
  }

  /// Devices that have failed never take more than half of the workers.
  bool has_work() const {
    return !ready_.empty() &&
           (std::get<0>(*ready_.begin()) != Post::Urgency::failing || failing_ < most_workers / 2);
  }

  /// One is enough: it calls the next.
  void call_worker() {
    if (stopping_ || !has_work()) return;
    if (idle_ > 0) return work_.notify_one();
    std::optional<Socket> reserved = workers_.size() < most_workers ? reserve_descriptor() : std::nullopt;
    if (!reserved) return;
    try {
      workers_.emplace_back([this, own = std::move(*reserved)] { work(own); });
      ++idle_;
    } catch (const std::system_error&) {
      // The system allows no more threads. Those at work will get to it.
    }
  }

  void work(const Socket& reserved) {
    Lock lock(mutex_);
    for (;;) {
      work_.wait(lock, [&] { return stopping_ || has_work(); });
      if (stopping_) return;
      const Ticket ticket = ready_.extract(ready_.begin()).value();
      const std::shared_ptr<Seat> seat = seats_[std::get<2>(ticket)];
      Gate& gate = *seat->gate;
      if (gate.open >= seat->post.link().connections) {
        gate.waiting.insert(ticket);
        continue;
      }
      const std::size_t failing = std::get<0>(ticket) == Post::Urgency::failing ? 1 : 0;
      seat->ticket.reset();
      --idle_;
      ++gate.open;
      failing_ += failing;
      call_worker();
      visit(lock, std::get<2>(ticket), *seat, reserved);
      ++idle_;
      --gate.open;
      failing_ -= failing;
      if (!gate.waiting.empty()) ready_.insert(gate.waiting.extract(gate.waiting.begin()));
    }
  }

  void visit(Lock& lock, LinkId id, Seat& seat, const Socket& reserved) {
    Post& post = seat.post;
    const Moment began = moment_of(clock_);
    std::optional<Visit> visit = post.begin(began, clock_.speed(), Steady::now() < permitted_until_);
    if (visit) {
      lock.unlock();
      post.carry_out(
          *visit, [&] { return connect(post.link(), reserved); }, clock_);
      lock.lock();
      post.finish(*visit);
      if (post.is_retired()) after_retiring(post.link());
    }
    const auto found = seats_.find(id);
    if (found == seats_.end() || found->second.get() != &seat) return;
    touched_.insert(id);
    const Moment now = moment_of(clock_);
    schedule(id, seat, std::exchange(seat.again, false) ? now : post.next_visit(began, now, clock_.speed()));
  }

  /// The link that has replaced it may steer the same registers.
  void after_retiring(const protocol::modbus::Link& link) {
    handed_back_.notify_all();
    for (const auto& [id, seat] : seats_) {
      const protocol::modbus::Link& other = seat->post.link();
      const bool same_unit = other.unit == link.unit && other.port == link.port && other.host == link.host;
      if (seat->post.is_retired() || (!same_unit && other.device != link.device)) continue;
      seat->post.doubt();
      wake(id, *seat, moment_of(clock_));
    }
  }

  const Clock& clock_;
  std::mutex mutex_;
  std::condition_variable agenda_changed_, work_, handed_back_;
  std::map<std::pair<std::string, int>, Gate> gates_;
  std::map<LinkId, std::shared_ptr<Seat>> seats_;
  std::set<std::pair<Moment, LinkId>> agenda_;
  std::set<Ticket> ready_;
  std::set<LinkId> touched_;
  std::uint64_t tickets_ = 0;
  std::size_t idle_ = 0;
  std::size_t failing_ = 0;
  Steady::time_point permitted_until_;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
  std::thread timekeeper_;
};

Driver::Driver(const Clock& clock) : crew_(std::make_unique<Crew>(clock)) { allow_many_sockets(); }
Driver::~Driver() = default;

void Driver::assign(std::vector<Assignment> assignments) { crew_->assign(std::move(assignments)); }
void Driver::permit(std::chrono::milliseconds time) { crew_->permit(time); }
std::vector<News> Driver::take_news() { return crew_->take_news(); }
void Driver::hand_back(std::chrono::milliseconds patience) { crew_->hand_back(patience); }

}  // namespace flexor::runtime::devices
