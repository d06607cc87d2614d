#include "learn/cluster/cluster.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "learn/cluster/fuzzy.hpp"
#include "learn/cluster/kmeans.hpp"
#include "learn/cluster/medoids.hpp"
#include "learn/points.hpp"

namespace flexor::learn {
namespace {

using test::blobs;
using test::by_appearance;
using test::random_points;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

double distance(const Matrix& points, std::size_t a, std::size_t b) {
  double sum = 0;
  for (std::size_t at = 0; at < points.columns; ++at) sum += std::pow(points[a][at] - points[b][at], 2);
  return std::sqrt(sum);
}

/// From all pairs, so without any centre.
double inertia_of(const Matrix& points, const Rows& rows) {
  double sum = 0;
  for (const std::size_t a : rows) {
    for (const std::size_t b : rows) sum += std::pow(distance(points, a, b), 2);
  }
  return rows.empty() ? 0 : sum / (2 * static_cast<double>(rows.size()));
}

double height_by_definition(const Matrix& points, const Rows& one, const Rows& other, Linkage linkage) {
  std::vector<double> pairs;
  for (const std::size_t a : one) {
    for (const std::size_t b : other) pairs.push_back(distance(points, a, b));
  }
  const Spread spread = spread_of(pairs);
  if (linkage != Linkage::ward) {
    return linkage == Linkage::single ? spread.low : linkage == Linkage::complete ? spread.high : spread.mean;
  }
  Rows both = one;
  both.insert(both.end(), other.begin(), other.end());
  return std::sqrt(2 * (inertia_of(points, both) - inertia_of(points, one) - inertia_of(points, other)));
}

void expect_greedy_merges(const Matrix& points, Linkage linkage) {
  const Dendrogram dendrogram = agglomerate(points, linkage);
  std::vector<Rows> clusters;
  for (std::size_t row = 0; row < points.rows; ++row) clusters.push_back({row});
  for (const Merge& merge : dendrogram) {
    Merge best{0, 0, 1e9};
    for (std::size_t a = 0; a < clusters.size(); ++a) {
      for (std::size_t b = a + 1; b < clusters.size(); ++b) {
        const double height = height_by_definition(points, clusters[a], clusters[b], linkage);
        if (height < best.height) best = {a, b, height};
      }
    }
    clusters[best.one].insert(clusters[best.one].end(), clusters[best.other].begin(),
                              clusters[best.other].end());
    clusters.erase(clusters.begin() + static_cast<std::ptrdiff_t>(best.other));
    Labels labels(points.rows);
    for (std::uint32_t label = 0; label < clusters.size(); ++label) {
      for (const std::size_t row : clusters[label]) labels[row] = label;
    }
    ASSERT_NEAR(merge.height, best.height, 1e-9);
    ASSERT_EQ(by_appearance(cut(points, dendrogram, clusters.size()).labels), by_appearance(labels));
  }
  EXPECT_EQ(clusters.size(), 1U);
}

TEST(Linkage, MergesTheNearestPairByItsDefinitionOnALineAndInSpace) {
  for (const Linkage linkage : {Linkage::ward, Linkage::single, Linkage::complete, Linkage::average}) {
    for (std::size_t seed = 0; seed < 18; ++seed) {
      expect_greedy_merges(random_points(1 + seed, 1, seed), linkage);
      expect_greedy_merges(random_points(1 + seed, 2 + seed % 9, seed), linkage);
    }
  }
}

TEST(Linkage, WardOnALineAgreesWithTheChainAndHasNoLimit) {
  const Matrix line = random_points(400, 1, 3);
  Matrix plane = Matrix::zeros(line.rows, 2);
  for (std::size_t row = 0; row < line.rows; ++row) plane[row][0] = line[row][0];
  EXPECT_EQ(cut(line, agglomerate(line, Linkage::ward), 17).labels,
            cut(plane, agglomerate(plane, Linkage::ward), 17).labels);

  Matrix steps = Matrix::zeros(30'000, 1);
  for (std::size_t row = 0; row < steps.rows; ++row) steps[row][0] = 0.1 * static_cast<double>(row % 3);
  EXPECT_THAT(cut(steps, agglomerate(steps, Linkage::ward), 3).sizes, ElementsAre(10'000, 10'000, 10'000));
  EXPECT_THAT([] { agglomerate(Matrix::zeros(20'001, 2), Linkage::ward); },
              ThrowsMessage<InputError>(HasSubstr("at most 20,000 rows")));
}

TEST(Partition, CentresOfOneSumAreOrderedByTheirValuesAndNotByRounding) {
  // In doubles the first sum is a little above 0.6, and the second is not.
  EXPECT_THAT(partition_of({2, 3, {0.1, 0.2, 0.3, 0.3, 0.2, 0.1}}, {1, 0}, 2).labels, ElementsAre(0, 1));
}

TEST(KMeans, FindsTheBestOfAllSplitsOfAFewPoints) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Matrix points = random_points(8, 2, seed);
    double least = 1e9;
    for (unsigned split = 1; split < 128; ++split) {
      std::array<Rows, 2> sides;
      for (std::size_t row = 0; row < points.rows; ++row) sides[(split >> row) & 1U].push_back(row);
      least = std::min(least, inertia_of(points, sides[0]) + inertia_of(points, sides[1]));
    }
    EXPECT_NEAR(kmeans(points, 2, seed).inertia, least, 1e-9) << seed;
  }
}

TEST(KMeans, LeavesEachPointWithItsNearestCentre) {
  const Matrix points = random_points(500, 9, 1);
  const Partition partition = kmeans(points, 7);
  for (std::size_t row = 0; row < points.rows; ++row) {
    ASSERT_EQ(nearest_centre(points[row], partition.centres).centre, partition.labels[row]);
  }
}

TEST(KMeans, ItsSampleKeepsOneFarPointAmongMany) {
  Matrix points = blobs(30'000, 2, 1);
  points[777][0] = 1e4;
  EXPECT_THAT(kmeans(points, 3).sizes, ElementsAre(15'000, 14'999, 1));
}

double distance_to_medoids(const Matrix& points, const Rows& medoids) {
  double sum = 0;
  for (std::size_t row = 0; row < points.rows; ++row) {
    double least = 1e9;
    for (const std::size_t medoid : medoids) least = std::min(least, distance(points, row, medoid));
    sum += least;
  }
  return sum;
}

TEST(Medoids, NoSwapLowersTheSumOfDistances) {
  for (std::size_t k = 1; k <= 6; ++k) {
    const Matrix points = random_points(40, 3, k);
    const Partition partition = pam(points, k);
    EXPECT_NEAR(partition.medoid_distance, distance_to_medoids(points, partition.medoids), 1e-9);
    for (std::size_t at = 0; at < k; ++at) {
      EXPECT_EQ(partition.labels[partition.medoids[at]], at);
      Rows swapped = partition.medoids;
      for (swapped[at] = 0; swapped[at] < points.rows; ++swapped[at]) {
        ASSERT_GE(distance_to_medoids(points, swapped), partition.medoid_distance - 1e-9);
      }
    }
  }
}

TEST(Medoids, ClaraComesNearToPamAndFindsRareRows) {
  const Matrix points = random_points(700, 2, 5);
  EXPECT_LT(clara(points, 4).medoid_distance, 1.02 * pam(points, 4).medoid_distance);
  Matrix rare = Matrix::zeros(5000, 1);
  rare[10][0] = 1;
  rare[20][0] = 2;
  EXPECT_THAT(clara(rare, 3).sizes, ElementsAre(4998, 1, 1));
}

TEST(Fuzzy, MembershipsFollowFromTheCentresThatTheyGive) {
  const Matrix points = Matrix::of_column({0, 1, 2, 4, 7, 9, 10});
  for (const double fuzziness : {1.5, 2.0}) {
    const Matrix shares = fuzzy_means(points, 2, fuzziness).memberships;
    std::array<double, 2> sums{}, masses{};
    for (std::size_t at = 0; at < shares.values.size(); ++at) {
      sums[at % 2] += std::pow(shares.values[at], fuzziness) * points[at / 2][0];
      masses[at % 2] += std::pow(shares.values[at], fuzziness);
    }
    for (std::size_t row = 0; row < points.rows; ++row) {
      const double ratio = (points[row][0] - sums[0] / masses[0]) / (points[row][0] - sums[1] / masses[1]);
      EXPECT_NEAR(shares[row][0], 1 / (1 + std::pow(std::abs(ratio), 2 / (fuzziness - 1))), 1e-5);
    }
  }
  EXPECT_THAT(fuzzy_means(Matrix::of_column({3, 3, 8}), 2).memberships.values, ElementsAre(1, 0, 1, 0, 0, 1));
}

TEST(Criteria, SilhouetteAndElbowAgreeWithWorkedExamples) {
  // 0 is 2 from its own cluster and 10 from the other; 2 is 2 and 8; 10 is alone.
  const std::vector<Labels> labellings{{0, 0, 1}, {0, 0, 0}};
  EXPECT_THAT(silhouettes(Matrix::of_column({0, 2, 10}), labellings),
              ElementsAre(testing::DoubleEq((0.8 + 0.75 + 0) / 3), 0));
  // The chord is 100, 76, 52, 28, 4.
  EXPECT_EQ(elbow(std::vector<double>{100, 50, 10, 6, 4}), 2U);
  EXPECT_EQ(elbow(std::vector<double>{3, 3, 3}), 0U);
}

TEST(Criteria, OnlyTheGapCanSayThatThereAreNoClusters) {
  const Matrix even = random_points(120, 2, 2);
  EXPECT_EQ(cluster(even, {.method = Method::ward, .criterion = Criterion::gap}).k, 1U);
  EXPECT_GT(cluster(even, {.method = Method::ward}).k, 1U);
}

class EveryMethod : public testing::TestWithParam<int> {
 protected:
  static Method method() { return static_cast<Method>(GetParam()); }
};
INSTANTIATE_TEST_SUITE_P(Cluster, EveryMethod, testing::Range(0, static_cast<int>(method_names.size())),
                         [](const auto& one) { return std::string(method_names[one.param]); });

TEST_P(EveryMethod, FindsPlantedClustersAndNumbersThemByTheirCentres) {
  for (const Criterion criterion : {Criterion::silhouette, Criterion::elbow, Criterion::gap}) {
    const Clustering found =
        cluster(blobs(30, 3, 1), {.method = method(), .criterion = criterion, .most_k = 6});
    ASSERT_EQ(found.k, 3U);
    for (std::size_t row = 0; row < 30; ++row) ASSERT_EQ(found.partition.labels[row], row % 3);
  }
}

TEST_P(EveryMethod, MakesNoMoreClustersThanThereAreDistinctRows) {
  const Matrix twins{4, 2, {1, 5, 2, 5, 1, 5, 2, 5}};
  const auto three = [&] { cluster(twins, {.method = method(), .k = 3}); };
  EXPECT_THAT(three, ThrowsMessage<InputError>(HasSubstr("3 clusters cannot be made of 2 distinct rows")));
  for (const Criterion criterion : {Criterion::silhouette, Criterion::elbow, Criterion::gap}) {
    const ClusterOptions options{.method = method(), .criterion = criterion};
    EXPECT_THAT(cluster(twins, options).partition.labels, ElementsAre(0, 1, 0, 1));
    EXPECT_THAT(cluster(Matrix::zeros(3, 2), options).partition.sizes, ElementsAre(3));
    EXPECT_THAT(cluster(Matrix::zeros(1, 1), options).partition.sizes, ElementsAre(1));
  }
}

TEST_P(EveryMethod, GivesTheSameOnAnyThreadsAndAWholeResultWhenStopped) {
  const Matrix points = random_points(200, 3, 4);
  const ClusterOptions options{.method = method(), .k = 5};
  Labels alone;
  with_threads(1, [&] { alone = cluster(points, options).partition.labels; });
  EXPECT_EQ(cluster(points, options).partition.labels, alone);
  const Clustering stopped = cluster(points, options, {[] { return 0.0; }});
  EXPECT_TRUE(stopped.stopped_early);
  EXPECT_EQ(stopped.partition.size(), 5U);
}

}  // namespace
}  // namespace flexor::learn
