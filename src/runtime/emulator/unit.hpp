#pragma once

// An emulated device or meter, as its registers show it.

#include <array>
#include <optional>
#include <string>

#include "protocol/modbus/link.hpp"
#include "runtime/emulator/physics.hpp"

namespace flexor::runtime::emulator {

/// A `deaf` device takes and shows every setting, and follows none.
enum class Trouble : std::uint16_t { none, silent, slow, failing, deaf };
constexpr std::array<std::string_view, 5> trouble_names{"none", "silent", "slow", "failing", "deaf"};
/// The holding register that sets a unit's trouble. It always answers.
constexpr int trouble_register = 9000;

class Unit {
 public:
  /// The meter of a site. The home must outlive the unit.
  Unit(Home& home, std::string_view site);
  /// A device. One with no run or stay on the horizon has no entry and no home.
  Unit(Home* home, const portfolio::Portfolio& portfolio, Names::Index id, const portfolio::Entry* entry);

  /// All but its address.
  const protocol::modbus::Link& link() const { return link_; }
  const std::string& name() const { return link_.device.empty() ? link_.meter : link_.device; }

  /// Brings the registers up to a time, which its timer must not lie before.
  void show(double time);
  bool is_writable(int address, int count) const;
  /// After a write to its registers or its trouble.
  void obey(double time, bool restart_timer);
  /// When its timer runs out.
  double deadline() const { return deadline_; }
  void time_out();
  const Control& control() const { return control_; }
  Trouble trouble() const { return static_cast<Trouble>(trouble_word); }

  /// The holding registers, which also serve as input registers.
  int first_register = 0;
  protocol::modbus::Words words;
  std::uint16_t trouble_word = 0;

 private:
  enum class Shape { plain, inverter, storage, meter };

  void start_sunspec(std::string_view product);
  int add_model(int id, std::string_view points);
  void add_inverter(double most_kw);
  Control wanted() const;

  Home* home_;
  Names::Index id_ = 0;
  Shape shape_ = Shape::plain;
  protocol::modbus::Link link_;
  /// Where in `words` its measuring model and its steering model start, and what turns steering on.
  int measures_ = 0;
  int controls_ = 0;
  int enable_ = 0;
  int timer_ = 0;
  std::vector<int> writable_;
  double most_kw_ = 0;
  Control control_;
  double deadline_ = never;
};

}  // namespace flexor::runtime::emulator
