#include "passes/specialise.h"

#include "ir/builder.h"

namespace jomega::passes {

using ir::Op;
using ir::Value;

ir::Program restrict_to_axis(const ir::Program& program) {
  return ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
    const bool is_sigma = program[v].op == Op::input && program[v].index() == ir::sigma_input;
    return is_sigma ? builder.constant(0.0) : builder.copy(program[v], moved);
  });
}

ir::Program vary_parameters(const ir::Program& program, std::span<const std::size_t> varied) {
  std::vector<std::uint32_t> input_of(program.parameters.size());
  std::uint32_t inputs = program.input_count;
  for (const std::size_t parameter : varied) input_of[parameter] = inputs++;
  ir::Program result =
      ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
        const bool is_varied = program[v].op == Op::parameter && input_of[program[v].index()] != 0;
        return is_varied ? builder.input(input_of[program[v].index()])
                         : builder.copy(program[v], moved);
      });
  result.input_count = inputs;
  return result;
}

}  // namespace jomega::passes
