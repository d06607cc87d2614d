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
constexpr int most_messages_at_once = 16;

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

  bool is_held() const { return Steady::now() < until_.load(); }

  void renew() {
    const Steady::time_point now = Steady::now();
    const std::chrono::milliseconds length = service_.options.lease;
    if (now < tried_ + (is_held() ? length / 4 : std::min(length / 4, 500ms))) return;
    tried_ = now;
    const auto taken = service_.database.write([&](Connection& db) {
      return db.run(
          "INSERT INTO leases (name, holder, until_ms) VALUES (?, ?, {real_ms} + ?) ON CONFLICT (name) DO "
          "UPDATE "
          "SET holder = excluded.holder, until_ms = excluded.until_ms "
          "WHERE leases.holder = excluded.holder OR leases.until_ms < {real_ms}",
          {name_, holder_, length.count()});
    });
    until_ = taken == 1 ? now + length : now;
  }

  void give_up() {
    service_.database.write([&](Connection& db) {
      db.run("DELETE FROM leases WHERE name = ? AND holder = ?", {name_, holder_});
    });
  }

 private:
  Service& service_;
  std::string name_;
  std::string holder_ = random_token();
  Steady::time_point tried_;
  std::atomic<Steady::time_point> until_{};
};

}  // namespace

class Crew::Threads {
 public:
  explicit Threads(Service& service) : service_(service) {
    for (const Duty& duty : service.duties) {
      Lease* lease = duty.alone ? &leases_.emplace_back(service, duty.name) : nullptr;
      duties_.emplace_back([this, &duty, lease] { repeat(duty, lease); });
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
        for (Lease& lease : leases_) lease.renew();
        for (Running& running : running_) running.work->keep_alive();
        fill(Pool::work, service_.options.workers);
        fill(Pool::message, most_messages_at_once);
      });
    } while (pause(50ms, [&] { return std::exchange(job_ended_, false); }));
  }

  void fill(Pool pool, int places) {
    while (std::ranges::count(running_, pool, &Running::pool) < places) {
      std::unique_ptr<Work> work = Work::claim(service_, pool);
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
