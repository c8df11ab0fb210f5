// The machine's multiply-adds a nanosecond, on one thread and on two, as JSON.

#include <fmt/core.h>

#include "bench/timing.h"
#include "support/parallel.h"

namespace {

#if defined(__AVX512F__)
constexpr int width = 8;
#elif defined(__AVX__)
constexpr int width = 4;
#else
constexpr int width = 2;
#endif
using Vector [[gnu::vector_size(8 * width)]] = double;
constexpr int chains = 12;
constexpr int steps = 2'000'000;

volatile double factor = 0.999;

void spin() {
  const Vector scale = Vector{} + factor;
  Vector sums[chains];
  for (int k = 0; k < chains; ++k) sums[k] = scale + k;
  for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * scale + scale;
  }
  Vector total{};
  for (const Vector& sum : sums) total += sum;
  [[maybe_unused]] const volatile double kept = total[0] + total[width - 1];
}

}  // namespace

int main() {
  using jomega::bench::best_seconds;
  constexpr double operations = 1e-9 * width * chains * steps;
  const double one = best_seconds(spin);
  const double two = best_seconds([] { jomega::parallel_for(2, 2, [](std::size_t) { spin(); }); });
  fmt::print("{{\"one\": {}, \"two\": {}}}\n", operations / one, 2 * operations / two);
}
