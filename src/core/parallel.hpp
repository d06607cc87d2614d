#pragma once

#include <cstddef>
#include <functional>

namespace flexor {

/// Runs task(0) to task(count - 1) on the allowed threads. Cut the work by its size and never by the
/// number of threads, and add up in order afterwards: then no result depends on that number.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task);

/// Runs task(first, last) over [0, count), in pieces of `piece` items.
void parallel_pieces(std::size_t count, std::size_t piece,
                     const std::function<void(std::size_t, std::size_t)>& task);

/// Runs `work` with at most this many threads for its parallel parts; 0 means all.
void with_threads(int threads, const std::function<void()>& work);

}  // namespace flexor
