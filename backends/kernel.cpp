#include "backends/kernel.h"

#include <algorithm>
#include <cstdlib>

namespace jomega::backends {

std::vector<std::uint32_t> output_rows(const ir::Program& program) {
  std::vector<std::uint32_t> rows{0};
  for (const ir::Output& output : program.outputs) {
    rows.push_back(rows.back() + (program.is_complex(output.value) ? 2 : 1));
  }
  return rows;
}

double latency_per_instruction(const ir::Program& program, std::size_t stretch) {
  constexpr double division_cycles = 18, other_cycles = 4;
  std::vector<double> ready(program.size());
  double latency = 0, start = 0;
  std::size_t count = 0;
  for (ir::Value v = 0; v < program.size(); ++v) {
    if (!is_computed(program[v])) continue;
    if (++count % stretch == 0) start = latency;
    ready[v] = start;
    for (const ir::Value operand : program[v].operands())
      ready[v] = std::max(ready[v], ready[operand]);
    ready[v] += program[v].op == ir::Op::div ? division_cycles : other_cycles;
    latency = std::max(latency, ready[v]);
  }
  return latency / std::max<double>(count, 2);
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

}  // namespace jomega::backends
