#include "frontend/soe/fold_numbers.h"

#include "ir/builder.h"
#include "ir/interpret.h"
#include "numeric/double_double.h"

namespace jomega {

void fold_numbers(Sequence& sequence) {
  using ir::Op, ir::Value, numeric::DoubleDouble;
  const ir::Program& program = sequence.program;
  const std::vector<ir::Rate> rates = ir::rates(program);
  const auto is_computed = [&](Value v) {
    return rates[v] == ir::Rate::constant && !program.is_constant(v) &&
           program[v].op != Op::complex && program[v].op != Op::neg;
  };
  const std::vector<DoubleDouble> parameters(program.parameters.size()),
      inputs(program.input_count);
  std::vector<numeric::PreciseComplex> numbers;
  std::vector<Value> moved, starts;
  ir::Program folded = ir::same_signature(program);
  ir::Builder builder(folded);
  const auto in_two = [&](const DoubleDouble& number) {
    const Value high = builder.constant(number.rounded());
    const double low = number.value.x[1];
    if (low == 0 || !std::isfinite(low)) return high;
    return builder.append(low < 0 ? Op::sub : Op::add, high, builder.constant(std::abs(low)));
  };
  for (Value v = 0; v < program.size(); ++v) {
    const ir::Instruction& step = program[v];
    builder.set_section(step.section);
    starts.push_back(folded.size());
    // One operation on numbers as they stand, such as 1/4700, is exact and easier to read.
    const bool is_plain =
        std::ranges::all_of(step.operands(), [&](Value x) { return program.is_constant(x); });
    if (!is_computed(v) || is_plain) {
      moved.push_back(builder.copy(step, moved));
    } else {
      if (numbers.empty()) numbers = ir::interpret<DoubleDouble>(program, parameters, inputs);
      const Value re = in_two(numbers[v].re);
      moved.push_back(program.is_complex(v) ? builder.complex(re, in_two(numbers[v].im)) : re);
    }
  }
  starts.push_back(folded.size());
  for (Sequence::Name& name : sequence.stamps) name.value = moved[name.value];
  for (const Sequence::Name& name : sequence.names) {
    if (is_computed(name.value)) sequence.stamps.push_back({moved[name.value], name.text});
  }
  for (Value v = 0; v < program.size(); ++v) {
    if (is_computed(v)) sequence.stamps.push_back({moved[v], "k"});
  }
  for (Sequence::Name& name : sequence.names) name.value = moved[name.value];
  for (Sequence::Block& block : sequence.blocks) {
    block.begin = starts[block.begin];
    block.end = starts[block.end];
  }
  folded.outputs = program.outputs;
  for (ir::Output& output : folded.outputs) output.value = moved[output.value];
  sequence.program = std::move(folded);
}

}  // namespace jomega
