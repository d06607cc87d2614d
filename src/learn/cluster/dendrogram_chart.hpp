#pragma once

#include "learn/cluster/cluster.hpp"
#include "learn/cluster/points.hpp"
#include "page/page.hpp"

namespace flexor::learn {

/// The palette's colours, in an order that sets the first few far apart.
constexpr std::array<int, 10> cluster_colours{0, 5, 4, 3, 2, 1, 6, 7, 8, 9};

/// The last merges of a linkage, with a colour for each cluster. A leaf may stand for many points.
page::Graph dendrogram_chart(const Points& points, const Clustering& clustering);

}  // namespace flexor::learn
