#include "runtime/emulator/physics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "portfolio/kinds/store.hpp"
#include "portfolio/kinds/thermal.hpp"

namespace flexor::runtime::emulator {

using portfolio::Command;
using portfolio::Kind;

/// A stretch of time within one period.
struct Slice {
  int period = 0;
  double start = 0;
  double seconds = 1e-3;

  double hours() const { return seconds / 3600; }
};

/// A device, or one of its runs or stays.
class Body {
 public:
  virtual ~Body() = default;
  /// Its mean net use over a slice.
  virtual double kw(const Slice& slice, const Control& control) const = 0;
  /// Takes in that it has drawn that.
  virtual void pass(const Slice& /*slice*/, const Control& /*control*/, double /*kw*/) {}
  virtual double charge() const { return 0; }
};

namespace {

double bounded(double own_kw, const Control& control) {
  return std::min(std::max(own_kw, control.least_kw), control.most_kw);
}

/// Has no memory: a load or a generator that can be cut toward zero, or an engine.
class Plain final : public Body {
 public:
  Plain(const portfolio::Device& device, bool is_engine) : device_(&device), is_engine_(is_engine) {}

  double kw(const Slice& slice, const Control& control) const override {
    const double own = device_->baseline_kw(slice.period);
    const double utmost = is_engine_ ? own - device_->headroom(slice.period, -1).kw : own;
    return std::clamp(bounded(own, control), std::min(0.0, utmost), std::max(0.0, utmost));
  }

 private:
  const portfolio::Device* device_;
  bool is_engine_;
};

/// On its own a battery follows its baseline as far as its charge allows, and a car charges at once.
class Cells final : public Body {
 public:
  Cells(const portfolio::Store& store, const TimeGrid& grid, bool is_car)
      : store_(&store), level_kwh_(store.contract().storage.initial_kwh) {
    if (is_car) target_kwh_ = store.levels_kwh(grid, {}).back();
  }

  double kw(const Slice& slice, const Control& control) const override {
    if (!store_->contract().periods.contains(slice.period)) return 0;
    portfolio::Storage storage = store_->contract().storage;
    const double own = target_kwh_
                           ? storage.power_for(std::max(0.0, *target_kwh_ - level_kwh_) / slice.hours())
                           : store_->baseline_kw(slice.period);
    double wanted = bounded(own, control);
    storage.initial_kwh = level_kwh_;
    storage.follow({&wanted, 1}, storage.max_kwh, slice.hours());
    return wanted;
  }
  void pass(const Slice& slice, const Control& /*control*/, double kw) override {
    level_kwh_ += store_->contract().storage.inflow(kw) * slice.hours();
  }
  double charge() const override { return level_kwh_ / std::max(1e-9, store_->contract().storage.max_kwh); }

 private:
  const portfolio::Store* store_;
  double level_kwh_;
  std::optional<double> target_kwh_;
};

/// One run of an appliance. It starts when told, or on its own from its usual time on. `hold` pauses it.
class Run final : public Body {
 public:
  Run(const portfolio::Device& device, const TimeGrid& grid)
      : device_(&device), step_(static_cast<double>(grid.step().count())), last_(grid.size()) {
    while (first_ < last_ && device.baseline_kw(first_) == 0) ++first_;
    while (last_ > first_ && device.baseline_kw(last_ - 1) == 0) --last_;
  }

  double kw(const Slice& slice, const Control& control) const override {
    if (!runs(slice, control)) return 0;
    const auto part = static_cast<int>(done_ / step_);
    const auto part_kw = [&](int n) { return first_ + n < last_ ? device_->baseline_kw(first_ + n) : 0; };
    return std::lerp(part_kw(part + 1), part_kw(part),
                     std::min(1.0, ((part + 1) * step_ - done_) / slice.seconds));
  }
  void pass(const Slice& slice, const Control& control, double /*kw*/) override {
    if (runs(slice, control)) done_ += slice.seconds;
  }

 private:
  bool runs(const Slice& slice, const Control& control) const {
    if (control.command && control.command != Command::start) return false;
    return done_ > 0 || slice.period >= first_ ||
           (control.command && device_->headroom(slice.period, 1).kw > 0);  // it is loaded and ready
  }

  const portfolio::Device* device_;
  double step_;
  int first_ = 0;
  int last_;
  double done_ = 0;
};

/// The planner's own thermostat and heat store, which are told each period's real mean.
class Heated final : public Body {
 public:
  Heated(const portfolio::Thermal& thermal, const TimeGrid& grid) : grid_(&grid), thermal_(thermal) {}

  double kw(const Slice& slice, const Control& control) const override {
    const portfolio::Machine& machine = thermal_.contract().machine;
    const double most = machine.rated_kw + machine.backup_kw;
    const double wanted = bounded(thermal_.baseline_kw(slice.period), control);
    return machine.generates ? std::clamp(wanted, -most, 0.0) : std::clamp(wanted, 0.0, most);
  }
  void pass(const Slice& slice, const Control& /*control*/, double kw) override {
    kwh_ += kw * slice.hours();
    if (slice.start + slice.seconds < (slice.period + 1) * grid_->hours() * 3600 - 1e-6) return;
    const double mean_kw = std::exchange(kwh_, 0) / grid_->hours();
    if (std::abs(mean_kw - thermal_.baseline_kw(slice.period)) < 1e-6) return;
    add_signal(past_, slice.period, Command::setpoint, mean_kw);
    thermal_ = portfolio::Thermal(thermal_.contract(), *grid_, past_);
  }

 private:
  const TimeGrid* grid_;
  portfolio::Thermal thermal_;
  std::vector<portfolio::Signal> past_;
  double kwh_ = 0;
};

std::unique_ptr<Body> body_of(const portfolio::Entry& entry, const TimeGrid& grid) {
  const portfolio::Device& device = *entry.device;
  switch (entry.kind) {
    case Kind::shiftable:
      return std::make_unique<Run>(device, grid);
    case Kind::car:
    case Kind::battery:
      return std::make_unique<Cells>(dynamic_cast<const portfolio::Store&>(device), grid,
                                     entry.kind == Kind::car);
    case Kind::thermal:
      return std::make_unique<Heated>(dynamic_cast<const portfolio::Thermal&>(device), grid);
    default:
      return std::make_unique<Plain>(device, entry.kind == Kind::dispatchable);
  }
}

}  // namespace

Control Control::of(Command command, double kw) {
  if (command == Command::setpoint) return {command, kw, kw};
  if (command == Command::limit) return {command, -std::abs(kw), std::abs(kw)};
  return command == Command::start ? Control{command} : Control{command, 0, 0};
}

Home::Home(const portfolio::Portfolio& portfolio, const portfolio::Site& site)
    : grid_(&portfolio.grid), load_kw_(portfolio.net_use(site)) {
  for (const std::uint32_t index : portfolio.entries_at(site)) {
    const portfolio::Entry& entry = portfolio.entries[index];
    for (int t = 0; double& kw : load_kw_) kw -= entry.device->baseline_kw(t++);
    parts_.push_back({entry.id, body_of(entry, *grid_)});
  }
}

Home::Home(Home&&) noexcept = default;
Home::~Home() = default;

int Home::period() const { return static_cast<int>(time_ / static_cast<double>(grid_->step().count())); }
bool Home::on_horizon() const { return started_ && period() < grid_->size(); }

void Home::advance(double time) {
  started_ = started_ || time >= 0;
  for (;;) {
    double end = std::min(time, static_cast<double>((period() + 1) * grid_->step().count()));
    for (Part& part : parts_) {
      if (part.until <= time_ && part.until <= time) steer(part.device, {}, never);
      end = std::min(end, part.until);
    }
    if (time_ >= time || !on_horizon()) return;
    const Slice slice{period(), time_, end - time_};
    double net_kw = load_kw_[slice.period];
    for (Part& part : parts_) {
      const double kw = part.body->kw(slice, part.control);
      part.body->pass(slice, part.control, kw);
      part.generated_kwh += std::max(0.0, -kw) * slice.hours();
      net_kw += kw;
    }
    (net_kw > 0 ? imported_kwh_ : exported_kwh_) += std::abs(net_kw) * slice.hours();
    time_ = end;
  }
}

void Home::steer(Names::Index device, const Control& control, double until) {
  for (Part& part : parts_) {
    if (part.device != device) continue;
    part.control = control;
    part.until = until;
  }
}

double Home::kw() const {
  if (!on_horizon()) return 0;
  double sum = load_kw_[period()];
  for (const Part& part : parts_) sum += part.body->kw({period(), time_}, part.control);
  return sum;
}

double Home::kw(Names::Index device) const {
  double sum = 0;
  for (const Part& part : parts_) {
    if (part.device == device && on_horizon()) sum += part.body->kw({period(), time_}, part.control);
  }
  return sum;
}

double Home::charge(Names::Index device) const {
  return std::ranges::find(parts_, device, &Part::device)->body->charge();
}

double Home::generated_kwh(Names::Index device) const {
  return std::ranges::find(parts_, device, &Part::device)->generated_kwh;
}

}  // namespace flexor::runtime::emulator
