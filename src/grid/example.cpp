#include "grid/example.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "core/random.hpp"
#include "io/csv_text.hpp"

namespace flexor::grid {
namespace {

using io::CsvText;

/// Aluminium, with four cores.
struct Cable {
  double r_ohm_per_km, x_ohm_per_km, max_a;
};
constexpr Cable street_cable{0.206, 0.080, 270};
constexpr Cable lane_cable{0.320, 0.082, 210};
constexpr Cable service_cable{0.868, 0.085, 120};

/// Between two joints of each feeder: three run through the village, and three out of it.
constexpr std::array<double, 6> metres_between_joints{25, 35, 45, 60, 70, 80};
constexpr int street_joints = 15;
constexpr int lane_joints = 8;
constexpr int fork = 8;

class Village {
 public:
  explicit Village(std::uint64_t seed) : random_(seed) {
    buses.word("grid").number(20).word("slack").number(1.02).end_row();
    buses.word("station").number(0.4).blank().blank().end_row();
    zones.word("station").blank().end_row();
    for (char name = 'a'; const double metres : metres_between_joints) add_feeder(name++, metres);
  }

  CsvText buses{"bus", "kv", "control", "vm_pu"};
  CsvText lines{"line", "from_bus", "to_bus", "r_ohm", "x_ohm", "max_a"};
  CsvText zones{"zone", "parent"};
  std::vector<portfolio::Address> addresses;

 private:
  void extend(const std::string& from, const std::string& to, const Cable& cable, double metres) {
    const double km = std::round(metres * random_.between(0.8, 1.2)) / 1000;
    buses.word(to).number(0.4).blank().blank().end_row();
    lines.word("to-" + to)
        .word(from)
        .word(to)
        .number(km * cable.r_ohm_per_km)
        .number(km * cable.x_ohm_per_km);
    lines.number(cable.max_a).end_row();
  }

  /// A street that forks halfway. Each of its three stretches is a zone.
  void add_feeder(char name, double metres) {
    const std::string whole = fmt::format("feeder-{}", name), street = whole + "-end", lane = whole + "-lane";
    zones.word(whole).word("station").end_row();
    for (const std::string& zone : {street, lane}) zones.word(zone).word(whole).end_row();
    const auto joint = [&](int n) { return n == 0 ? "station" : fmt::format("{}{}", name, n); };
    for (int n = 1; n <= street_joints + lane_joints; ++n) {
      const bool in_lane = n > street_joints;
      extend(joint(n == street_joints + 1 ? fork : n - 1), joint(n), in_lane ? lane_cable : street_cable,
             metres);
      if (n % 3 == 1 && n > 1) continue;
      addresses.push_back({in_lane    ? lane
                           : n > fork ? street
                                      : whole,
                           fmt::format("house{}", addresses.size() + 1)});
      extend(joint(n), addresses.back().bus, service_cable, 20);
    }
  }

  Random random_;
};

}  // namespace

portfolio::Example feeder(LocalDay day, int days, std::uint64_t seed) {
  const Village village(seed);
  CsvText transformers{"transformer", "hv_bus",     "lv_bus",    "kva", "vk_percent",      "vkr_percent",
                       "iron_kw",     "i0_percent", "shift_deg", "tap", "tap_step_percent"};
  transformers.word("transformer").word("grid").word("station");
  for (const double value : {630.0, 4.0, 1.05, 0.6, 0.2, 150.0, 0.0, 2.5}) transformers.number(value);
  transformers.end_row();

  portfolio::Example example{{"network/buses.csv", village.buses.str()},
                             {"network/lines.csv", village.lines.str()},
                             {"network/transformers.csv", transformers.str()},
                             {"zones.csv", village.zones.str()}};
  for (portfolio::ExampleFile& file : portfolio::homes(village.addresses, day, days, seed))
    example.push_back(std::move(file));
  return example;
}

}  // namespace flexor::grid
