#include "backends/kernel.h"

#include <cstdlib>

#include "ir/interpret.h"

namespace jomega::backends {

std::vector<std::uint32_t> output_rows(const ir::Program& program) {
  std::vector<std::uint32_t> rows{0};
  for (const ir::Output& output : program.outputs) {
    rows.push_back(rows.back() + (program.is_complex(output.value) ? 2 : 1));
  }
  return rows;
}

std::size_t vector_width() {
  std::size_t width = 2;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) width = 4;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) width = 8;
#endif
  if (const char* bits = std::getenv("JOMEGA_VECTOR_BITS")) {
    while (width > 2 && width * 64 > std::strtoul(bits, nullptr, 10)) width /= 2;
  }
  return width;
}

void apply_to_lanes(ir::Op op, double* a, const double* b, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) a[k] = ir::apply_real(op, a[k], b[k], 0.0);
}

}  // namespace jomega::backends
