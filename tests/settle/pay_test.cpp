#include <gmock/gmock.h>

#include "core/diagnostics.hpp"
#include "core/random.hpp"
#include "settle/evening.hpp"

namespace flexor::settle {
namespace {

using test::Evening;
using test::units_due;
using testing::ElementsAre;

/// Silva (2023): Tables 2 and 3 of article J3; hours and cars' prices from Tables II and III of C1, per kW
/// and quarter hour.
std::vector<Tariff> thesis_tariffs() {
  return {{"peak", "10:30-13:00|19:30-21:00", 272400, {{181500, 204200, 227000, 249700, 272400}}, 4 * 246800},
          {"valley", "22:00-08:00", 156100, {{156100, 162500, 168800, 175200, 181500}}, 4 * 112400},
          {"off-valley", "", 168600, {{168600, 171800, 175100, 178300, 181500}}, 4 * 151500}};
}

void add_past(Evening& evening, const std::string& site, double share) {
  evening.history.add(
      "past", site,
      {.time = evening.event.grid.start_of(72) - Days(70), .requested_kwh = 1, .delivered_kwh = share});
}

TEST(Pay, ReproducesTheCompensationOfCarsInTheThesis) {
  // Tables VI and VIII of article C1: the first five are off-valley, and the rest at the peak.
  constexpr std::array kw{1.184, 1.717, 2.668, 1.795, 6.770, 3.660, 7.792, 8.482, 8.023};
  Evening evening(Evening::wednesday, 10.25, 10.75);
  evening.terms.pay = {Scheme::v2g, 3, thesis_tariffs()};
  for (std::size_t n = 0; n < kw.size(); ++n) {
    const std::string name = std::to_string(n);
    const double from = n < 5 ? 10.25 : 10.5;
    evening.call(name, "car " + name, -kw[n], 9, from, from + 0.25).is_car = true;
    evening.meter(name, Evening::by(-kw[n], from, from + 0.25));
  }
  EXPECT_THAT(units_due(evening.run()), ElementsAre(179, 260, 404, 272, 1026, 903, 1923, 2093, 1980));
}

TEST(Pay, V2gPaysASitesOtherDevicesAsContracted) {
  Evening evening;
  evening.terms.pay = {Scheme::v2g, 4, thesis_tariffs()};
  evening.call("a", "car", -3, 9).is_car = true;
  evening.call("a", "heater", -1, 0.5);
  evening.meter("a", Evening::by(-2));
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(9090 + 2500)) << "each is taken to have done half";
  evening.meter("car", Evening::by(-2));
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(12120)) << "the car's meter shows that it did it all";
}

TEST(Pay, EachSchemeGivesWhatAHandCalculationDoes) {
  Evening evening;
  evening.terms.pay = {Scheme::contract, 4, thesis_tariffs()};
  evening.member("large", 8, 8, 1.6);    // a newcomer, so (1 + 1 + 5) / 3
  evening.member("trusted", 4, 4, 1.2);  // 5
  evening.member("small", 2, 1, 0.8);    // (1 + 1 + 3) / 3
  add_past(evening, "trusted", 1);
  const auto amounts = [&](Scheme scheme) {
    evening.terms.pay.scheme = scheme;
    return units_due(evening.trial());
  };
  EXPECT_THAT(amounts(Scheme::contract), ElementsAre(16000, 12000, 4000));
  EXPECT_THAT(amounts(Scheme::single), ElementsAre(8 * 1686, 4 * 1686, 1686));
  EXPECT_THAT(amounts(Scheme::cluster), ElementsAre(8 * 2724, 4 * 1686, 1561));
  EXPECT_THAT(amounts(Scheme::rated), ElementsAre(8 * 1718, 4 * 1815, 1718));
  EXPECT_THAT(amounts(Scheme::rate_group), ElementsAre(8 * 4000, 4 * 3000, 4000));
  const std::vector<SchemeCost> costs = evening.trial().schemes;
  EXPECT_EQ(costs[0].total, Money{32000});
  EXPECT_NEAR(costs[0].price_gini, 2 * (0.1 + 0.1 + 0.2) / (2 * 9 * 0.3), 1e-9);
  EXPECT_NEAR(costs[1].price_gini, 0, 1e-9);
}

TEST(Pay, ClassifiedPaysByTheGroupThatWasToBeExpected) {
  Evening evening;
  evening.terms.pay = {Scheme::classified, 2, {{"high", "10:00-12:00", 2 * million}, {"low", "", million}}};
  for (int n = 0; n < 30; ++n) evening.member(std::to_string(n), n < 15 ? 8 : 1, n < 14 ? 8 : 1);
  const std::vector<std::int64_t> classified = units_due(evening.trial());
  evening.terms.pay.scheme = Scheme::cluster;
  std::vector<std::int64_t> clustered = units_due(evening.trial());
  EXPECT_EQ(clustered[0], 1600);
  EXPECT_EQ(std::exchange(clustered[14], 200), 100) << "it looked like the large ones, and did as the small";
  EXPECT_EQ(classified, clustered);
}

TEST(Pay, AppliesToleranceCapAndPenalty) {
  Evening evening;
  for (const double cut : {6.0, 3.7, 2.0, -1.0}) evening.member(std::to_string(cut), 4, cut, 2);
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(200, 185, 100, 0));
  evening.terms.pay = {.tolerance = 100'000, .cap = 1'250'000, .penalty = 250'000};
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(250, 200, 100 - 40, -90));
  evening.terms.pay = {.scheme = Scheme::single, .tariffs = {{"all", "", million}}};
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(600, 370, 200, 0));
  evening.terms.pay.pot = 10 * million;
  EXPECT_THAT(units_due(evening.trial()), ElementsAre(513, 316, 171, 0));
}

TEST(Pay, RefusesASchemeWithoutItsPrices) {
  Evening evening;
  evening.member("a", 1, 1);
  evening.terms.pay = {.scheme = Scheme::single, .tariffs = {{"early", "18:00-18:30", million}}};
  EXPECT_THAT([&] { evening.run(); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("2026-06-17 18:30")));
  EXPECT_TRUE(evening.history.results.empty());
}

TEST(Pay, ShowsWhatNoiseAloneWouldEarn) {
  Evening evening;
  evening.terms.measure.method = baseline::Method::meter_before;
  evening.call("a", "heater", -2, 2);
  // Of the 20 days before, every other seems to deliver 1 kWh, and the rest the opposite.
  evening.readings.sites.push_back(
      test::meter_of("a", evening.day - Days(20), evening.day, Minutes(60), [](test::Moment at) {
        return at.hour != 18 ? 5 : at.day.time_since_epoch().count() % 2 == 0 ? 4 : 6;
      }));
  EXPECT_EQ(evening.run().schemes[0].noise, Money{50});
}

TEST(Pay, LinesAddUpToAmountsAndAmountsToTheTotalOnAnyTerms) {
  Random random(1);
  Evening evening(Evening::wednesday, 19, 20);
  for (int n = 0; n < 25; ++n) {
    const std::string name = std::to_string(n);
    evening.call(name, name + "!", -random.between(0.1, 5), random.between(-0.2, 3), 19, 20).is_car =
        random.chance(0.5);
    evening.meter(
        name, [&](double) { return random.between(-5, 3); }, 10, 8);
  }
  for (int trial = 0; trial < 42; ++trial) {
    PayTerms& terms = evening.terms.pay;
    terms = {static_cast<Scheme>(trial % 7), random.whole(0, 4),         thesis_tariffs(),
             random.whole(0, 300'000),       random.whole(1, 2'000'000), random.whole(0, 500'000)};
    if (trial % 3 == 0) terms.pot = random.whole(1, 100) * million;
    const Settlement settlement = evening.trial();
    std::int64_t total = 0;
    for (const Account& account : settlement.accounts) {
      std::int64_t sum = 0;
      for (const Line& line : account.bill.lines) {
        sum += line.amount.units;
        EXPECT_TRUE(line.kind != Line::Kind::rounding ||
                    2 * std::abs(line.amount.units) <= std::ssize(account.bill.lines));
      }
      EXPECT_EQ(sum, account.bill.total.units);
      total += sum;
    }
    EXPECT_EQ(total, settlement.total.units);
    EXPECT_EQ(settlement.schemes[trial % 7].total, settlement.total);
    EXPECT_TRUE(!terms.pot || total == 0 ||
                settlement.total == settlement.currency.round(Exact{terms.pot.value_or(0)} * million));
  }
}

Previous as_previous(const Settlement& settlement, const trust::History& history) {
  Previous previous;
  for (const Account& account : settlement.accounts) previous.sites[account.site].total = account.bill.total;
  for (const trust::Result& result : history.results)
    previous.sites[std::string(history.sites[result.site])].result = result;
  return previous;
}

TEST(SettlingAgain, PaysOnlyTheDifferenceAndRatesOnce) {
  Evening first;
  for (const char* site : {"same", "corrected", "lost", "dropped"}) first.member(site, 2, 2);
  first.call("late", "boiler", -2);
  const Settlement before = first.run();
  EXPECT_THROW(first.run(), InputError);
  const Previous previous = as_previous(before, first.history);

  Evening second;
  second.history = first.history;
  second.member("same", 2, 2);
  second.member("corrected", 2, 0.5);
  second.call("lost", "heater", -2);
  second.member("late", 2, 1);
  const Settlement again = second.run(&previous);
  EXPECT_THAT(units_due(again), ElementsAre(0, -75, 0, 50, -100));
  EXPECT_EQ(again.rates[0].after, before.rates[0].after);
  std::map<std::string_view, double> rows;
  for (const trust::Result& result : second.history.results)
    rows[second.history.sites[result.site]] += result.delivered_kwh;
  EXPECT_EQ(rows, (decltype(rows){{"same", 2}, {"corrected", 0.5}, {"lost", 2}, {"late", 1}}));
  EXPECT_THROW(second.run(&previous), InputError) << "that settlement is no longer the latest";
}

}  // namespace
}  // namespace flexor::settle
