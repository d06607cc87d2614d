#include "core/parallel.hpp"

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace flexor {

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count == 1) return task(0);
  tbb::parallel_for(std::size_t{0}, count, task);
}

void parallel_pieces(std::size_t count, std::size_t piece,
                     const std::function<void(std::size_t, std::size_t)>& task) {
  parallel_for((count + piece - 1) / piece,
               [&](std::size_t n) { task(n * piece, std::min(count, (n + 1) * piece)); });
}

void with_threads(int threads, const std::function<void()>& work) {
  const int most = tbb::info::default_concurrency();
  tbb::task_arena(threads > 0 ? std::min(threads, most) : most).execute(work);
}

}  // namespace flexor
