// Members' own choices, and events that are cancelled in mid-course.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <set>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

/// A site for each kind of device, named as the device. From 18:00 to 20:00 more is asked than all can give.
class EveryKind : public test::Program {
 protected:
  EveryKind() {
    folder.write("p/portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("p/request.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 20:00,reduce,100\n");
    folder.write("p/switchable.csv", "id,site,profile,price_per_hour\nboiler,boiler,1,0.3\n");
    folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh,available\nlamp,lamp,1,0.1,12:00-22:00\n");
    folder.write(
        "p/shiftable.csv",
        "id,site,start,duration_min,power_kw,latest_end,price_per_hour\nwash,wash,18:00,120,1,24:00,0.2\n");
    folder.write("p/evs.csv",
                 "id,site,arrival,departure,capacity_kwh,arrival_kwh,departure_kwh,charge_kw,defer_price\n"
                 "car,car,18:00,24:00,10,2,4,1,0.4\n");
    folder.write("p/thermal.csv",
                 "id,site,type,power_kw,capacity_kwh_per_c,loss_kw_per_c,ambient_c,min_c,max_c,less_price\n"
                 "tank,tank,water_heater,3,1,0.025,20,50,70,0.5\n");
    folder.write("p/dispatchable.csv",
                 "id,site,max_kw,price_per_hour,price_per_kwh\nengine,engine,2,0.1,0.6\n");
    folder.write(
        "p/batteries.csv",
        "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,discharge_price\ncell,cell,2,2,1,1,0.7\n");
  }

  int plan(const std::string& into, const Words& more = {}) {
    Words words{"plan", at("p"), "--out", at(into)};
    words.insert(words.end(), more.begin(), more.end());
    return flexor(words);
  }
  /// The same cells for each site.
  std::string choose(std::string_view column, std::string_view cell) const {
    std::string text = fmt::format("site,{}\n", column);
    for (const auto& [site, cost] : costs) text += fmt::format("{},{}\n", site, cell);
    return folder.write("choices.csv", text).string();
  }
  std::map<std::string, double> by_site(const std::string& file, const std::string& name) const {
    std::map<std::string, double> values;
    for (const auto& row : rows(file)) values[row.at("site")] = std::stod(row.at(name));
    return values;
  }
  /// By device.
  std::map<std::string, double> changes_at(const std::string& in, int hour) const {
    std::map<std::string, double> kw;
    for (const auto& row : rows(in + "/schedule.csv")) {
      if (std::stoi(row.at("time").substr(11)) == hour)
        kw[row.at("device")] = std::stod(row.at("planned_kw")) - std::stod(row.at("baseline_kw"));
    }
    return kw;
  }
  /// Every site does just as the plan says.
  std::string readings_under(const std::string& in) const {
    std::string text = "time,site,kw\n";
    for (const auto& row : rows(in + "/baselines.csv")) {
      for (int hour = 0; hour < 24; ++hour) {
        const std::string time = fmt::format("2026-04-15T{:02}:00+00:00", hour);
        text += fmt::format("{},{},{}\n", time, row.at("site"),
                            std::stod(row.at(time)) + changes_at(in, hour)[row.at("site")]);
      }
    }
    return folder.write("readings.csv", text).string();
  }
  int settle(const std::string& into, const Words& more) {
    Words words{"settle", at("p"), "--plan", at("first"), "--baseline",
                "plan",   "--out", at(into), "--meter",   readings_under("first")};
    words.insert(words.end(), more.begin(), more.end());
    return flexor(words);
  }

  /// For two hours' work, by hand. The tank needs 1 kW, and the run is moved by two hours.
  const std::map<std::string, double> costs{{"boiler", 0.6}, {"lamp", 0.2},   {"wash", 0.4}, {"car", 0.8},
                                            {"tank", 1.0},   {"engine", 2.6}, {"cell", 1.4}};
};

TEST_F(EveryKind, AFactorMultipliesEachContract) {
  for (const double factor : {1.0, 1.5, 0.0}) {
    ASSERT_EQ(plan("o", {"--choices", choose("price_factor", fmt::format("{}", factor))}), 0) << err;
    for (const auto& [site, cost] : costs)
      EXPECT_NEAR(by_site("o/sites.csv", "cost").at(site), factor * cost, 1e-5) << site;
  }
}

TEST_F(EveryKind, NoDeviceMovesOutsideTheChosenHours) {
  for (const Words& more : {Words{"--method", "prices"}, {"--method", "milp"}, {"--confidence", "0.6"}}) {
    Words words{"--choices", choose("available", "18:00-19:00|20:00-24:00")};
    words.insert(words.end(), more.begin(), more.end());
    ASSERT_EQ(plan("o", words), 0) << err;
    // The tank cannot rest then, as it must be warm again before the closed hour.
    EXPECT_EQ(changes_at("o", 18).size(), costs.size() - 1) << more[1];
    for (int hour = 0; hour < 20; ++hour) EXPECT_TRUE(hour == 18 || changes_at("o", hour).empty()) << hour;
  }
  folder.write("p/request.csv", "start,end,need,kw\n2026-04-15 21:00,2026-04-15 23:00,reduce,100\n");
  ASSERT_EQ(plan("o", {"--choices", choose("available", "20:00-24:00")}), 0) << err;
  EXPECT_TRUE(changes_at("o", 21).contains("lamp"));
  EXPECT_FALSE(changes_at("o", 22).contains("lamp"));  // its own hours still hold
}

TEST_F(EveryKind, ASiteThatIsOutIsNeitherCalledNorOffered) {
  const std::string choices = choose("out", "yes");
  ASSERT_EQ(plan("o", {"--choices", choices}), 0) << err;
  EXPECT_EQ(field("o", "sites_called"), "0");
  ASSERT_EQ(flexor({"offer", at("p"), "--from", "2026-04-15 18:00", "--to", "2026-04-15 20:00", "--choices",
                    choices, "--out", at("offer")}),
            0);
  EXPECT_THAT(out, HasSubstr("Reduce: nothing can be held"));
}

TEST_F(EveryKind, WhoLeavesInMidCourseOnlyMakesItsPastGood) {
  ASSERT_EQ(plan("first"), 0) << err;
  for (const char* method : {"prices", "milp"}) {
    ASSERT_EQ(plan("o", {"--resume", at("first"), "--now", "2026-04-15 19:00", "--meter",
                         readings_under("first"), "--choices", choose("out", "yes"), "--method", method}),
              0)
        << err;
    EXPECT_EQ(changes_at("o", 18), changes_at("first", 18));
    EXPECT_THAT(changes_at("o", 19), testing::IsEmpty()) << method;
    std::set<std::string> later;
    for (int hour = 20; hour < 24; ++hour) {
      for (const auto& [device, kw] : changes_at("o", hour)) later.insert(device);
    }
    EXPECT_THAT(later, testing::IsSubsetOf({"car", "cell", "tank", "wash"}));
    EXPECT_NEAR(by_site("o/sites.csv", "raised_kwh").at("cell"), 1, 1e-4);
  }
}

TEST_F(EveryKind, ChoicesNameKnownSitesOnce) {
  const auto file = folder.write("c.csv", "site,available,out\nlampp,,\ncar,evenings,\ncar,,perhaps\n");
  EXPECT_EQ(plan("o", {"--choices", file.string()}), 2);
  for (const char* part : {"c.csv:2: column site: error: unknown site", "Did you mean \"lamp\"",
                           "cannot be read as hours", "also on line 3", "neither yes nor no"})
    EXPECT_THAT(err, HasSubstr(part));
}

TEST_F(EveryKind, AnEventCancelledHalfWayPaysHalfAndKeepsThatOnSettlingAgain) {
  ASSERT_EQ(plan("first"), 0) << err;
  ASSERT_EQ(settle("half", {"--until", "2026-04-15 19:40"}), 0) << err;
  for (const auto& [site, cost] : costs)
    EXPECT_NEAR(by_site("half/payments.csv", "amount").at(site), cost / 2, 1e-9) << site;
  EXPECT_NEAR(figure("half", "delivered_kwh"), 8, 1e-5);
  EXPECT_NEAR(figure("half", "shortfall_kwh"), 92, 1e-5);
  EXPECT_THAT(folder.read("half/summary.json"), testing::Not(HasSubstr("rebound")));

  ASSERT_EQ(settle("again", {"--previous", at("half")}), 0) << err;
  EXPECT_EQ(field("again", "amount"), "0.00");
  EXPECT_EQ(field("again", "until"), "2026-04-15T19:40+00:00");
  ASSERT_EQ(settle("whole", {"--previous", at("again"), "--until", "2026-04-15 20:00"}), 0) << err;
  EXPECT_EQ(field("whole", "amount"), "3.50");
  EXPECT_THAT(folder.read("whole/summary.json"), HasSubstr("rebound_kwh"));

  EXPECT_EQ(settle("none", {"--until", "2026-04-15 18:59"}), 2);
  EXPECT_THAT(err, HasSubstr("nothing is to be paid"));
}

TEST_F(EveryKind, GettingReadyIsNotTakenForWork) {
  folder.write("p/batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,discharge_price,available\n"
               "cell,cell,1,0,1,1,0.7,12:00-13:00|19:00-20:00\n");
  ASSERT_EQ(plan("first"), 0) << err;
  ASSERT_EQ(changes_at("first", 12).at("cell"), 1);
  ASSERT_EQ(settle("half", {"--until", "2026-04-15 19:00"}), 0) << err;
  EXPECT_THAT(folder.read("half/payments.csv"), HasSubstr("cell,,0.00,nothing_asked"));
}

}  // namespace
}  // namespace flexor::cli
