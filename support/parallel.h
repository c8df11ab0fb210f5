#pragma once

#include <cstddef>
#include <functional>

namespace jomega {

/// The number of threads that a request stands for: every core for 0, and never more than that.
int thread_count(int requested);

/// Calls `body(index)` for each index below `count`, on up to `threads` threads (0: every core).
/// The first exception reaches the caller.
void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t)>& body);

}  // namespace jomega
