#include "penalty/consensus.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "core/random.hpp"

namespace flexor::penalty {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

const Snapshot& after(const Consensus& consensus, Stage stage) {
  return consensus.stages[static_cast<std::size_t>(stage)].state;
}

/// Rated 10 A and 30 A at 400 V, so with droops of 2 Ω and 2/3 Ω. The first bus draws 20 A.
DcGrid pair_in(std::size_t second_microgrid) {
  return {400, {{"a", 0, 4}, {"b", second_microgrid, 12}}, {{0, 1, 1}}, {{0, 1}}};
}

TEST(Consensus, MendsWhatDroopLeaves) {
  const Consensus consensus = reach_consensus(pair_in(0), {{8, 0}, {0}});
  // 20 A divide between 2 Ω and 5/3 Ω.
  EXPECT_THAT(after(consensus, Stage::droop).amperes, Pointwise(DoubleNear(1e-9), {100.0 / 11, 120.0 / 11}));
  EXPECT_NEAR(after(consensus, Stage::droop).volts[0], 400 - 200.0 / 11, 1e-9);
  EXPECT_FALSE(consensus.stages[0].settled_after_s);
  // 15 A then cross the cable of 1 Ω.
  EXPECT_THAT(after(consensus, Stage::consensus).amperes, Pointwise(DoubleNear(0.01), {5, 15}));
  EXPECT_THAT(after(consensus, Stage::consensus).volts, Pointwise(DoubleNear(0.01), {392.5, 407.5}));
  EXPECT_TRUE(consensus.settled());
}

TEST(Consensus, AMicrogridAddsItsResponseToItsShare) {
  const Consensus consensus = reach_consensus(pair_in(1), {{8, 0}, {1.6, 0}});
  EXPECT_THAT(after(consensus, Stage::consensus).amperes, Pointwise(DoubleNear(0.01), {5, 15}));
  // 4 A of response, and 16 A by rating. Then 5 A less.
  EXPECT_THAT(after(consensus, Stage::response).amperes, Pointwise(DoubleNear(0.01), {8, 12}));
  EXPECT_THAT(after(consensus, Stage::disturbance).amperes, Pointwise(DoubleNear(0.01), {6.75, 8.25}));
}

/// Cables in a random tree, and links in a ring that takes no notice of them, of which one is lost.
DcGrid random_grid(Random& random) {
  DcGrid grid{random.one_of({380.0, 750.0})};
  const auto size = static_cast<std::uint32_t>(random.whole(3, 12));
  for (std::uint32_t k = 0; k < size; ++k) {
    grid.converters.push_back({"", k * 3 / size, random.between(2, 10)});
    if (k > 0)
      grid.cables.push_back({k, static_cast<std::uint32_t>(random.index(k)), random.between(0.02, 0.4)});
    grid.links.push_back({k, (k + 1) % size});
  }
  grid.links[random.index(size)].lost = true;
  return grid;
}

TEST(Consensus, ReachesTheReferenceAndSharesByRatingAlsoWithALinkLost) {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const DcGrid grid = random_grid(random);
    OperatingPoint point{{}, {0, 0, 0}};
    double rated_kw = 0;
    for (const Converter& converter : grid.converters) {
      point.load_kw.push_back(random.between(0, converter.rated_kw));
      rated_kw += converter.rated_kw;
    }
    const Consensus consensus = reach_consensus(grid, point);
    ASSERT_TRUE(consensus.settled());
    for (const Stage stage : {Stage::consensus, Stage::disturbance}) {
      const std::uint32_t hit = std::ranges::find(grid.links, true, &Edge::lost)->from;
      if (stage == Stage::disturbance) point.load_kw[hit] -= grid.converters[hit].rated_kw / 2;
      const Snapshot& state = after(consensus, stage);
      const double load_a =
          1000 * std::accumulate(point.load_kw.begin(), point.load_kw.end(), 0.0) / grid.reference_v;
      std::vector<double> left_a = state.amperes;
      for (const Edge& cable : grid.cables) {
        const double amperes = (state.volts[cable.from] - state.volts[cable.to]) / cable.ohm;
        left_a[cable.from] -= amperes;
        left_a[cable.to] += amperes;
      }
      for (std::size_t k = 0; k < left_a.size(); ++k) {
        EXPECT_NEAR(left_a[k], 1000 * point.load_kw[k] / grid.reference_v, 1e-6);  // Kirchhoff
        EXPECT_NEAR(state.amperes[k], load_a * grid.converters[k].rated_kw / rated_kw, 0.005);
      }
      const double sum_v = std::accumulate(state.volts.begin(), state.volts.end(), 0.0);
      EXPECT_NEAR(sum_v / static_cast<double>(left_a.size()), grid.reference_v, 0.01);
    }
  }
}

TEST(Consensus, ALostLinkCarriesNothing) {
  DcGrid grid = pair_in(0);
  grid.links[0].lost = true;  // which the reader would refuse
  const Consensus consensus = reach_consensus(grid, {{8, 0}, {0}});
  EXPECT_FALSE(consensus.settled());
  EXPECT_GT(after(consensus, Stage::disturbance).share_spread, 0.1);
  EXPECT_LE(consensus.trace.size(), 400U);
}

TEST(Consensus, KnowsTheLinksThatItCannotDoWithout) {
  const DcGrid grid{400, std::vector<Converter>(5), {}, {{0, 1}, {1, 2}, {2, 3}, {3, 1}, {3, 4}}};
  std::vector<std::pair<std::uint32_t, std::uint32_t>> ends;
  for (const Edge& link : critical_links(grid)) ends.emplace_back(link.from, link.to);
  EXPECT_THAT(ends, ElementsAre(testing::Pair(0, 1), testing::Pair(3, 4)));
  EXPECT_THAT(unreachable(5, std::span(grid.links).subspan(1, 3)), ElementsAre(0, 4));
}

}  // namespace
}  // namespace flexor::penalty
