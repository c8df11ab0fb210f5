#pragma once

#include <algorithm>
#include <chrono>

namespace jomega::bench {

template <class Work>
double seconds_for(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The shortest of at least three runs that take a quarter of a second together.
template <class Work>
double best_seconds(Work&& work) {
  double best = 1e300, total = 0;
  for (int run = 0; run < 3 || total < 0.25; ++run) {
    const double seconds = seconds_for(work);
    best = std::min(best, seconds);
    total += seconds;
  }
  return best;
}

}  // namespace jomega::bench
