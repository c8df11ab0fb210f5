#include "passes/fuse_multiply_add.h"

#include "ir/builder.h"

namespace jomega::passes {

ir::Program fuse_multiply_add(const ir::Program& program) {
  using ir::Op;
  using ir::Value;
  const std::vector<std::uint32_t> uses = ir::use_counts(program);
  const auto is_free_product = [&](Value v) { return program[v].op == Op::mul && uses[v] == 1; };
  return ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
    const Op op = program[v].op;
    const Value a = program[v].args[0], b = program[v].args[1];
    if ((op != Op::add && op != Op::sub) || (!is_free_product(a) && !is_free_product(b))) {
      return builder.copy(program[v], moved);
    }
    // Of two products the later is fused, since the earlier is more likely to be ready.
    const bool second = is_free_product(b) && (!is_free_product(a) || b > a);
    const ir::Instruction& product = program[second ? b : a];
    return builder.make(ir::fused(op == Op::sub && second, op == Op::sub && !second),
                        moved[product.args[0]], moved[product.args[1]], moved[second ? a : b]);
  });
}

}  // namespace jomega::passes
