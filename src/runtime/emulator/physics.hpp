#pragma once

// What a portfolio's devices draw, moment by moment, under control or without. Times are seconds since the
// start of its horizon, outside which nothing runs.

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "portfolio/portfolio.hpp"

namespace flexor::runtime::emulator {

constexpr double never = std::numeric_limits<double>::infinity();

/// What a device has been told. It does what it would on its own, as near as the two bounds allow.
struct Control {
  /// None under its own control.
  std::optional<portfolio::Command> command;
  double least_kw = -never;
  double most_kw = never;

  static Control of(portfolio::Command command, double kw);
  bool operator==(const Control&) const = default;
};

class Body;

/// The devices behind one meter. Time only moves forward.
class Home {
 public:
  /// The portfolio must outlive it.
  Home(const portfolio::Portfolio& portfolio, const portfolio::Site& site);
  Home(Home&&) noexcept;
  ~Home();

  /// Everything below is of the time that it has been advanced to.
  void advance(double time);
  /// At `until` the device returns to its own control.
  void steer(Names::Index device, const Control& control, double until);

  double kw() const;
  double kw(Names::Index device) const;
  /// A battery's, from 0 to 1.
  double charge(Names::Index device) const;
  /// What a device has fed in.
  double generated_kwh(Names::Index device) const;
  double imported_kwh() const { return imported_kwh_; }
  double exported_kwh() const { return exported_kwh_; }

 private:
  struct Part {
    Names::Index device = 0;
    std::unique_ptr<Body> body;
    Control control;
    double until = never;
    double generated_kwh = 0;
  };
  int period() const;
  bool on_horizon() const;

  const TimeGrid* grid_;
  /// Without the devices.
  std::vector<double> load_kw_;
  std::vector<Part> parts_;
  double time_ = 0;
  bool started_ = false;
  double imported_kwh_ = 0;
  double exported_kwh_ = 0;
};

}  // namespace flexor::runtime::emulator
