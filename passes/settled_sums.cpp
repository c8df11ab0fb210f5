#include "passes/settled_sums.h"

#include <cmath>

#include "ir/interpret.h"

namespace jomega::passes {
namespace {

using ir::Op;
using ir::Value;

/// How far a settled sum may fall below its terms: at the defaults, and at all. The gap lets values
/// move a long way before their points are doubted.
constexpr double default_cancellation = 1.1;
constexpr double most_cancellation = 4;
/// The roundings of more terms would no longer pass for a product's.
constexpr std::uint32_t most_terms = 32;

bool is_addition(Op op) { return op == Op::add || op == Op::sub; }

}  // namespace

SettledSums::SettledSums(const ir::Program& program, const Judged& judged)
    : program_(program),
      is_settled_(program.size()),
      is_checked_(program.size()),
      sizes_(program.size(), ir::no_value) {
  settle_values(judged.varied);
  for (Value v = 0; v < program.size(); ++v) {
    if (is_settled_[v]) continue;
    for (const Value operand : program[v].operands()) is_checked_[operand] = is_settled_[operand];
  }
  for (const ir::Output& output : program.outputs)
    is_checked_[output.value] = is_settled_[output.value];
  if (judged.on_axis) settle_right_angles();
}

void SettledSums::settle_values(std::span<const std::size_t> varied) {
  // At the defaults: each value, or NaN if it is neither settled nor free of sums; the sum of its
  // terms' sizes; and their number.
  struct Known {
    double value = NAN;
    double size = NAN;
    std::uint32_t terms = 1;
  };
  std::vector<Known> known(program_.size());
  const std::size_t first_varied = program_.input_count - varied.size();
  for (Value v = 0; v < program_.size(); ++v) {
    const ir::Instruction& instruction = program_[v];
    const Op op = instruction.op;
    const auto [a, b, c] = instruction.args;
    double value = NAN;
    if (op == Op::constant) value = instruction.number();
    if (op == Op::parameter) value = program_.parameters[instruction.index()].value;
    if (op == Op::input && instruction.index() >= first_varied)
      value = program_.parameters[varied[instruction.index() - first_varied]].value;
    if (is_addition(op)) {
      const Known sum{ir::apply_real(op, known[a].value, known[b].value, 0.0),
                      known[a].size + known[b].size, known[a].terms + known[b].terms};
      is_settled_[v] =
          sum.size <= default_cancellation * std::abs(sum.value) && sum.terms <= most_terms;
      if (is_settled_[v]) known[v] = sum;
      continue;
    }
    const bool is_product = op == Op::mul || op == Op::div || op == Op::neg || op == Op::given_or;
    if (is_product && !is_settled_[a] && !(ir::arity(op) > 1 && is_settled_[b]))
      value = ir::apply_real(op, known[a].value, known[b].value, 0.0);
    if (!program_.is_complex(v)) known[v] = {value, std::abs(value)};
  }
}

void SettledSums::settle_right_angles() {
  std::vector<bool> is_imaginary(program_.size());
  const auto are_at_right_angles = [&](Value a, Value b) {
    return (is_imaginary[a] && !program_.is_complex(b)) ||
           (is_imaginary[b] && !program_.is_complex(a));
  };
  for (Value v = 0; v < program_.size(); ++v) {
    const Op op = program_[v].op;
    const auto [a, b, c] = program_[v].args;
    is_imaginary[v] = ir::is_s(program_, v) || (op == Op::neg && is_imaginary[a]) ||
                      ((op == Op::mul || op == Op::div) && are_at_right_angles(a, b));
    if (ir::is_sum(op) && are_at_right_angles(a, b) && (is_addition(op) || !program_.is_complex(c)))
      is_settled_[v] = true;
  }
}

void SettledSums::check(ir::Builder& builder, Value v, Value copied, std::span<const Value> moved,
                        bool varies, Total& failures) {
  if (!is_settled_[v] || program_.is_complex(v)) return;
  const auto size_of = [&](Value term) {
    return is_settled_[term] ? sizes_[term] : builder.make(Op::abs, moved[term]);
  };
  const Value first = size_of(program_[v].args[0]);
  sizes_[v] = builder.add(first, size_of(program_[v].args[1]));
  if (!is_checked_[v]) return;
  const Value size = builder.make(Op::abs, copied);
  const Value most = builder.mul(size, builder.constant(most_cancellation));
  failures.add(builder, builder.make(Op::less, most, sizes_[v]), varies);
}

}  // namespace jomega::passes
