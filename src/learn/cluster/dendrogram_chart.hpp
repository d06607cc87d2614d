#pragma once

#include "learn/cluster/cluster.hpp"
#include "learn/cluster/points.hpp"
#include "page/page.hpp"

namespace flexor::learn {

/// The last merges of a linkage, with a colour for each cluster. A leaf may stand for many points.
page::Graph dendrogram_chart(const Points& points, const Clustering& clustering);

}  // namespace flexor::learn
