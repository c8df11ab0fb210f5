#pragma once

// Canonical signs: a negation is carried beside a value instead of being an instruction, and drifts
// outward through sums and products. So a - b and b - a, or -a b and a b, come out as one value.

#include "ir/builder.h"

namespace jomega::passes {

struct Signed {
  ir::Value value = ir::no_value;
  bool is_negative = false;
};

/// Rewrites a program in canonical signs and operand order. `make(builder, op, a, b, c)` builds
/// each operation, and `leaf(builder, instruction)` each leaf.
template <class Make, class Leaf>
ir::Program rewrite_with_signs(const ir::Program& program, Make make, Leaf leaf) {
  using ir::Op;
  ir::Program result = ir::same_signature(program);
  result.code.reserve(program.size());
  ir::Builder builder(result);
  std::vector<Signed> moved(program.size());
  const auto plain = [&](Signed x) {
    return x.is_negative ? make(builder, Op::neg, x.value, 0, 0) : x.value;
  };
  const auto canonical = [&](Op op, Signed a, Signed b, Signed c) -> Signed {
    if (op == Op::sub) b.is_negative = !b.is_negative;
    if ((op == Op::add || op == Op::sub || op == Op::mul || ir::is_fused(op)) &&
        a.value > b.value) {
      std::swap(a, b);
    }
    const bool opposed = a.is_negative != b.is_negative;
    if (ir::is_fused(op)) {
      const bool negative = c.is_negative != ir::negates_addend(op);
      const Op form = ir::fused((opposed != ir::negates_product(op)) != negative, false);
      return {make(builder, form, a.value, b.value, c.value), negative};
    }
    switch (op) {
      case Op::neg: return {a.value, !a.is_negative};
      case Op::add:
      case Op::sub:
        return {make(builder, opposed ? Op::sub : Op::add, a.value, b.value, 0), a.is_negative};
      case Op::mul:
      case Op::div: return {make(builder, op, a.value, b.value, 0), opposed};
      case Op::real:
      case Op::imag:
      case Op::conj: return {make(builder, op, a.value, 0, 0), a.is_negative};
      case Op::norm: return {make(builder, op, a.value, 0, 0), false};
      default: break;
    }
    const std::array<ir::Value, 3> args{plain(a), ir::arity(op) > 1 ? plain(b) : 0,
                                        ir::arity(op) > 2 ? plain(c) : 0};
    return {make(builder, op, args[0], args[1], args[2]), false};
  };
  for (ir::Value v = 0; v < program.size(); ++v) {
    const ir::Instruction& instruction = program[v];
    builder.set_section(instruction.section);
    if (ir::arity(instruction.op) == 0) {
      moved[v] = {leaf(builder, instruction), false};
      continue;
    }
    const auto& [a, b, c] = instruction.args;
    moved[v] = canonical(instruction.op, moved[a], moved[b], moved[c]);
    if (const ir::Instruction& made = result[moved[v].value]; made.op == Op::neg) {
      moved[v] = {made.args[0], !moved[v].is_negative};
    }
  }
  result.outputs = program.outputs;
  for (ir::Output& output : result.outputs) output.value = plain(moved[output.value]);
  return result;
}

}  // namespace jomega::passes
