#include "runtime/crew.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <condition_variable>
#include <list>
#include <thread>

#include "runtime/jobs.hpp"
#include "runtime/secrets.hpp"

namespace flexor::runtime {
namespace {

using namespace std::chrono_literals;
using Steady = std::chrono::steady_clock;
/// Each kind of message has so many places, and as many again that only first attempts may take. So peers
/// that stay silent hold up neither another protocol nor new messages.
constexpr int places_for_messages = 32;

/// Runs steps that may fail, and logs a failure once for as long as it lasts.
class Attempts {
 public:
  Attempts(const Service& service, std::string name) : service_(service), name_(std::move(name)) {}

  void operator()(const std::function<void()>& step) {
    try {
      step();
      failure_.clear();
    } catch (const std::exception& error) {
      if (std::exchange(failure_, error.what()) != error.what())
        service_.options.log(fmt::format("{}: {}", name_, failure_));
    }
  }

 private:
  const Service& service_;
  std::string name_;
  std::string failure_;
};

/// One server's claim to a duty.
class Lease {
 public:
  Lease(Service& service, std::string name) : service_(service), name_(std::move(name)) {}

  bool is_held() const { return waiting_ || Steady::now() < until_.load(); }

  void renew() {
    const Steady::time_point now = Steady::now();
    const std::chrono::milliseconds length = service_.options.lease;
    if (now < tried_ + (is_held() ? length / 4 : std::min(length / 4, 500ms))) return;
    tried_ = now;
    // SQLite has one writer at a time, so nobody takes the lease while a long write holds up this one.
    waiting_ = is_held() && !service_.database.is_postgres();
    try {
      until_ = take(length);
    } catch (...) {
      waiting_ = false;
      throw;
    }
    waiting_ = false;
  }

  void give_up() {
    service_.database.write([&](Connection& db) {
      db.run("DELETE FROM leases WHERE name = ? AND holder = ?", {name_, holder_});
    });
  }

 private:
  /// Gives until when it is held.
  Steady::time_point take(std::chrono::milliseconds length) {
    return service_.database.write([&](Connection& db) {
      const Steady::time_point now = Steady::now();
      const auto taken = db.run(
          "INSERT INTO leases (name, holder, until_ms) VALUES (?, ?, {real_ms} + ?) ON CONFLICT (name) "
          "DO UPDATE SET holder = excluded.holder, until_ms = excluded.until_ms "
          "WHERE leases.holder = excluded.holder OR leases.until_ms < {real_ms}",
          {name_, holder_, length.count()});
      return taken == 1 ? now + length : now;
    });
  }

  Service& service_;
  std::string name_;
  std::string holder_ = random_token();
  Steady::time_point tried_;
  std::atomic<Steady::time_point> until_;
  std::atomic<bool> waiting_ = false;
};

}  // namespace

class Crew::Threads {
 public:
  explicit Threads(Service& service) : service_(service) {
    for (const Duty& duty : service.duties) {
      Lease* lease = duty.alone ? &leases_.emplace_back(service, duty.name) : nullptr;
      duties_.emplace_back([this, &duty, lease] { repeat(duty, lease); });
      if (lease != nullptr) duties_.emplace_back([this, lease] { keep(*lease); });
    }
    foreman_ = std::thread([this] { oversee(); });
  }

  ~Threads() {
    {
      const std::lock_guard guard(mutex_);
      ending_ = true;
    }
    woken_.notify_all();
    foreman_.join();
    for (Running& running : running_) running.work->stop();
    for (Running& running : running_) running.thread.join();
    for (std::thread& thread : duties_) thread.join();
    for (Lease& lease : leases_) Attempts(service_, "lease")([&] { lease.give_up(); });
  }

 private:
  struct Running {
    Pool pool;
    std::unique_ptr<Work> work;
    std::thread thread;
    std::atomic<bool> ended = false;
  };

  /// Whether to go on.
  bool pause(
      std::chrono::milliseconds time, const std::function<bool()>& cut_short = [] { return false; }) {
    std::unique_lock guard(mutex_);
    woken_.wait_for(guard, time, [&] { return ending_ || cut_short(); });
    return !ending_;
  }

  void repeat(const Duty& duty, const Lease* lease) {
    Attempts attempt(service_, duty.name);
    bool doing = false;
    const auto rest = [&] {
      if (std::exchange(doing, false) && duty.rest) attempt(duty.rest);
    };
    do {
      if (lease != nullptr && !lease->is_held()) {
        rest();
      } else {
        doing = true;
        attempt(duty.run);
      }
    } while (pause(doing ? duty.pause : 50ms));
    rest();
  }

  /// On a thread of its own, so that no wait for another row lets it run out.
  void keep(Lease& lease) {
    Attempts attempt(service_, "lease");
    do {
      attempt([&] { lease.renew(); });
    } while (pause(50ms));
  }

  void oversee() {
    Attempts attempt(service_, "jobs");
    do {
      running_.remove_if([](Running& running) {
        if (!running.ended) return false;
        running.thread.join();
        return true;
      });
      attempt([&] {
        if (service_.clock.is_settable())
          service_.database.read([&](Connection& db) { service_.clock.follow(db); });
        for (Running& running : running_) running.work->keep_alive();
        fill(Pool::work);
        fill(Pool::message);
      });
    } while (pause(50ms, [&] { return std::exchange(job_ended_, false); }));
  }

  Work::Room room_in(Pool pool) const {
    const int workers = service_.options.workers;
    const bool has_worker = std::ranges::count(running_, Pool::work, &Running::pool) < workers;
    Work::Room room;
    for (const auto& [name, kind] : service_.job_kinds) {
      if (kind.pool != pool) continue;
      const auto own =
          std::ranges::count(running_, name, [](const Running& each) { return each.work->kind; });
      if (pool == Pool::work) {
        if (has_worker || (kind.urgent && own == 0 && workers > 0)) room.any_attempt.push_back(name);
      } else if (own / 2 < places_for_messages) {
        (own < places_for_messages ? room.any_attempt : room.first_attempt).push_back(name);
      }
    }
    return room;
  }

  /// A few at a time, as the running jobs' leases must be renewed in between.
  void fill(Pool pool) {
    for (int started = 0; started < places_for_messages; ++started) {
      std::unique_ptr<Work> work = Work::claim(service_, pool, room_in(pool));
      if (!work) return;
      Running& running = running_.emplace_back();
      running.pool = pool;
      running.work = std::move(work);
      running.thread = std::thread([this, &running] {
        // Where not even its end can be recorded, its lease runs out and it is tried again.
        Attempts(service_, fmt::format("job {}", running.work->id))([&] { running.work->run(); });
        const std::lock_guard guard(mutex_);
        running.ended = job_ended_ = true;
        woken_.notify_all();
      });
    }
  }

  Service& service_;
  std::mutex mutex_;
  std::condition_variable woken_;
  bool ending_ = false;
  bool job_ended_ = false;
  std::list<Lease> leases_;
  std::list<Running> running_;
  std::vector<std::thread> duties_;
  std::thread foreman_;
};

Crew::Crew(Service& service) : threads_(std::make_unique<Threads>(service)) {}
Crew::~Crew() = default;

}  // namespace flexor::runtime
