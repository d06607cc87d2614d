// cluster_timer kmeans|ward FILE COLUMNS K THREADS SEED clusters a file of raw doubles, and prints the
// seconds that the method alone took, and the inertia. bench/learn.py runs it.

#include <fmt/core.h>

#include <chrono>
#include <cstring>

#include "core/parallel.hpp"
#include "io/document.hpp"
#include "learn/cluster/kmeans.hpp"
#include "learn/cluster/linkage.hpp"

int main(int count, char** arguments) {
  using namespace flexor;
  if (count != 7) return 2;
  const std::string method = arguments[1], bytes = io::load_document(arguments[2]).bytes;
  const std::size_t columns = std::stoul(arguments[3]), k = std::stoul(arguments[4]);
  learn::Matrix points = learn::Matrix::zeros(bytes.size() / sizeof(double) / columns, columns);
  std::memcpy(points.values.data(), bytes.data(), points.values.size() * sizeof(double));
  with_threads(std::stoi(arguments[5]), [&] {
    const auto started = std::chrono::steady_clock::now();
    const learn::Partition partition =
        method == "kmeans" ? learn::kmeans(points, k, std::stoul(arguments[6]))
                           : learn::cut(points, learn::agglomerate(points, learn::Linkage::ward), k);
    fmt::print("{} {}\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count(),
               partition.inertia);
  });
}
