#pragma once

#include "baseline/sheet.hpp"
#include "settle/measure/scene.hpp"

namespace flexor::settle {

/// A device's own meter, or the site's less those.
struct Gauge {
  const meter::Site* meter = nullptr;
  bool is_site = false;
  std::vector<const meter::Site*> less;
  /// By watched period, the share of its change that is its cars'; and that change as planned.
  std::vector<double> car_share;
  std::vector<double> planned_kw;
  /// The devices that it measures.
  std::vector<const CalledDevice*> devices;
};

/// Watched periods that lie close together, and get one choice of reference days.
struct Stretch {
  /// The place of its first in the call's periods. They follow the frame's lead in its columns.
  std::size_t first = 0;
  baseline::Frame frame;
};

/// Where and when one member is measured.
struct Call {
  Status status = Status::measured;
  std::vector<Gauge> gauges;
  /// With nothing measured yet.
  std::vector<Watched> periods;
  std::vector<Stretch> stretches;
};

Call call_of(const Scene& scene, const Member& member);

/// Its planned change in the periods that it is paid and rated on, and 0 in the others.
std::vector<double> work_of(const Member& member, std::span<const Scene::Wish> wishes);

}  // namespace flexor::settle
