#include "support/parallel.h"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace jomega {

int thread_count(int requested) {
  if (requested == 1) return 1;
  const int cores = tbb::info::default_concurrency();
  return requested <= 0 ? cores : std::min(requested, cores);
}

void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t)>& body) {
  if (count < 2 || thread_count(threads) == 1) {
    for (std::size_t index = 0; index < count; ++index) body(index);
    return;
  }
  const auto run = [&] { tbb::parallel_for(std::size_t{0}, count, body); };
  if (thread_count(threads) == thread_count(0)) {
    // A thread that waits here must not take up other work, which may need a lock that it holds.
    tbb::this_task_arena::isolate(run);
  } else {
    tbb::task_arena(thread_count(threads)).execute(run);
  }
}

}  // namespace jomega
