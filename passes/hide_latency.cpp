#include "passes/hide_latency.h"

#include <algorithm>

namespace jomega::passes {
namespace {

using ir::Value;

/// In half cycles.
std::uint32_t latency(ir::Op op) {
  if (ir::arity(op) == 0 || op == ir::Op::complex) return 0;
  return op == ir::Op::div || op == ir::Op::sqrt ? 40 : 8;
}

/// The longest chain from each instruction's start to the end of the program.
std::vector<std::uint32_t> heights_of(const ir::Program& program) {
  std::vector<std::uint32_t> heights(program.size());
  for (Value v = program.size(); v-- > 0;) {
    heights[v] += latency(program[v].op);
    for (const Value operand : program[v].operands())
      heights[operand] = std::max(heights[operand], heights[v]);
  }
  return heights;
}

}  // namespace

ir::Program hide_latency(ir::Program program, std::size_t window) {
  constexpr std::uint32_t never = 0xffffffff;
  const std::vector<std::uint32_t> heights = heights_of(program);
  std::vector<std::uint32_t> done_at(program.size(), never);
  std::vector<Value> moved(program.size()), waiting;
  std::vector<ir::Instruction> code;
  code.reserve(program.size());
  std::uint32_t now = 0;
  const auto start_of = [&](Value v) {
    std::uint32_t start = now;
    for (const Value operand : program[v].operands()) start = std::max(start, done_at[operand]);
    return start;
  };
  const auto place = [&](Value v, std::uint32_t start) {
    done_at[v] = start + latency(program[v].op);
    moved[v] = static_cast<Value>(code.size());
    code.push_back(program[v]);
    for (Value& operand : code.back().operands()) operand = moved[operand];
  };
  for (Value next = 0; code.size() < program.size();) {
    for (; next < program.size() && (waiting.empty() || next < waiting[0] + window); ++next) {
      if (ir::arity(program[next].op) == 0) {
        place(next, 0);
      } else {
        waiting.push_back(next);
      }
    }
    if (waiting.empty()) break;
    const auto best = std::ranges::min_element(
        waiting, {}, [&](Value v) { return std::pair(start_of(v), never - heights[v]); });
    now = start_of(*best);
    place(*best, now++);
    waiting.erase(best);
  }
  program.code = std::move(code);
  for (ir::Output& output : program.outputs) output.value = moved[output.value];
  return program;
}

}  // namespace jomega::passes
