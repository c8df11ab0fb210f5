#include "backends/functions.h"

#include "backends/kernel.h"
#include "ir/interpret.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define JOMEGA_HAS_LIBMVEC
#include <immintrin.h>

// glibc's vector functions, by their names in the x86-64 vector ABI. They are good to four units in
// the last place.
extern "C" {
__m256d vector_exp(__m256d) __asm__("_ZGVdN4v_exp");
__m256d vector_log(__m256d) __asm__("_ZGVdN4v_log");
__m256d vector_pow(__m256d, __m256d) __asm__("_ZGVdN4vv_pow");
}
#endif

namespace jomega::backends {
namespace {

#ifdef JOMEGA_HAS_LIBMVEC
/// Returns how many lanes it has done.
[[gnu::target("avx2,fma")]] std::size_t apply_to_fours(ir::Op op, double* d, const double* a,
                                                       const double* b, std::size_t count) {
  std::size_t k = 0;
  for (; k + 4 <= count; k += 4) {
    __m256d x = _mm256_loadu_pd(a + k);
    switch (op) {
      case ir::Op::sqrt: x = _mm256_sqrt_pd(x); break;
      case ir::Op::exp: x = vector_exp(x); break;
      case ir::Op::log: x = vector_log(x); break;
      case ir::Op::pow: x = vector_pow(x, _mm256_loadu_pd(b + k)); break;
      default: return 0;
    }
    _mm256_storeu_pd(d + k, x);
  }
  return k;
}
#endif

}  // namespace

void apply_to_lanes(ir::Op op, double* d, const double* a, const double* b, std::size_t count) {
  std::size_t k = 0;
#ifdef JOMEGA_HAS_LIBMVEC
  static const bool has_fours = vector_width() >= 4;
  if (has_fours) k = apply_to_fours(op, d, a, b, count);
#endif
  for (; k < count; ++k) d[k] = ir::apply_real(op, a[k], b[k], 0.0);
}

}  // namespace jomega::backends
