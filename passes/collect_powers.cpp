#include "passes/collect_powers.h"

#include <optional>

#include "ir/builder.h"

namespace jomega::passes {
namespace {

using ir::Op;
using ir::Value;

/// The real coefficients of 1 and of s, in the new program.
using Linear = std::array<Value, 2>;

class Collector {
 public:
  explicit Collector(const ir::Program& program)
      : program_(program), rates_(ir::rates(program)), linear_(program.size()) {}

  Value copy(ir::Builder& builder, Value v, std::span<const Value> moved) {
    const ir::Instruction& instruction = program_[v];
    if (ir::is_s(program_, v)) {
      linear_[v] = {builder.constant(0.0), builder.constant(1.0)};
      return s_ = builder.copy(instruction, moved);
    }
    if (is_steady(v)) {
      linear_[v] = {builder.copy(instruction, moved), builder.constant(0.0)};
      return (*linear_[v])[0];
    }
    linear_[v] = collect(builder, instruction);
    const std::optional<Linear>& found = linear_[v];
    return found ? builder.mul_add(s_, (*found)[1], (*found)[0]) : builder.copy(instruction, moved);
  }

 private:
  bool is_steady(Value v) const {
    return rates_[v] != ir::Rate::per_point && !program_.is_complex(v);
  }

  std::optional<Linear> collect(ir::Builder& builder, const ir::Instruction& instruction) const {
    const Op op = instruction.op;
    if (!ir::is_arithmetic(op)) return {};
    std::array<Linear, 3> operands{};
    for (std::size_t k = 0; const Value operand : instruction.operands()) {
      const std::optional<Linear>& known = linear_[operand];
      if (!known) return {};
      operands[k++] = *known;
    }
    auto [a, b, c] = operands;
    if (op == Op::mul || op == Op::div || ir::is_fused(op)) {
      if (!is_steady(instruction.args[1])) {
        if (op == Op::div || !is_steady(instruction.args[0])) return {};
        std::swap(a, b);
      }
      b[1] = b[0];
    }
    return Linear{builder.make(op, a[0], b[0], c[0]), builder.make(op, a[1], b[1], c[1])};
  }

  const ir::Program& program_;
  std::vector<ir::Rate> rates_;
  std::vector<std::optional<Linear>> linear_;
  Value s_ = ir::no_value;
};

}  // namespace

ir::Program collect_powers(const ir::Program& program) {
  Collector collector(program);
  return ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
    return collector.copy(builder, v, moved);
  });
}

}  // namespace jomega::passes
