#pragma once

#include <string>
#include <vector>

#include "core/money.hpp"
#include "core/time_grid.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::settle {

/// What the request came to for one zone, period and direction.
struct Need {
  portfolio::ZoneIndex zone = portfolio::everywhere;
  int period = 0;
  /// +1 where more use helps, and -1 where less does.
  int sign = -1;
  /// In that direction. It is 0 or less for a limit that the baseline keeps.
  double kw = 0;
  /// Whether such a limit made the plan dearer, so that members worked to keep it.
  bool binds = false;

  bool is_bought() const { return kw > 0; }
};

struct CalledDevice {
  struct Move {
    int period = 0;
    double baseline_kw = 0;
    double change_kw = 0;
  };
  std::string id;
  bool is_car = false;
  /// The contract's price for what it is asked.
  Millionths cost = 0;
  std::vector<Move> moves;
};

/// A site that is called.
struct Member {
  std::string site;
  portfolio::ZoneIndex zone = portfolio::everywhere;
  /// The plan's forecast of its whole net use, in each period.
  std::vector<double> baseline_kw;
  std::vector<CalledDevice> devices;
};

/// A plan, as far as settling it needs.
struct Event {
  std::string id;
  std::string currency;
  TimeGrid grid;
  portfolio::Zones zones;
  std::vector<Need> needs;
  std::vector<Member> members;
};

/// From the first to the last period that is bought, or else that is limited.
portfolio::Periods span_of(const Event& event);

/// The location rate of each zone: 5 in a zone that is asked for a change and has no such zone inside it, and
/// one less for each step up to a zone that holds both. NaN where the request names no zone.
std::vector<double> nearness_of_zones(const Event& event);

}  // namespace flexor::settle
