#include "passes/hoist_divisions.h"

#include "ir/builder.h"

namespace jomega::passes {
namespace {

using ir::Op;
using ir::Value;

class Divider {
 public:
  explicit Divider(const ir::Program& program)
      : program_(program),
        rates_(ir::rates(program)),
        divisions_(program.size()),
        reciprocals_(program.size(), ir::no_value),
        norms_(program.size(), ir::no_value) {
    for (Value v = 0; v < program.size(); ++v) {
      const ir::Instruction& instruction = program[v];
      if (instruction.op == Op::norm) {
        norms_[instruction.args[0]] = v;
        divisions_[v] = 2;
      }
      if (instruction.op != Op::div) continue;
      const Value divisor = split(instruction.args[1]).varying;
      if (divisions_[divisor] < 2) ++divisions_[divisor];
    }
  }

  Value divide(ir::Builder& builder, Value quotient, std::span<const Value> moved) {
    Value numerator = moved[program_[quotient].args[0]];
    const auto [steady, varying] = split(program_[quotient].args[1]);
    if (steady != ir::no_value)
      numerator = builder.mul(numerator, reciprocal(builder, steady, moved));
    const bool alone = divisions_[varying] == 1 && rates_[varying] == rates_[quotient];
    const Value divisor = moved[varying];
    if (alone && !builder.program().is_complex(divisor) &&
        !builder.program().is_complex(numerator)) {
      return builder.div(numerator, divisor);
    }
    if (alone && !builder.program().is_complex(numerator)) {
      const Value scale = builder.mul(numerator, inverse_norm(builder, varying, moved));
      return builder.mul(builder.make(Op::conj, divisor), scale);
    }
    return builder.mul(numerator, reciprocal(builder, varying, moved));
  }

 private:
  struct Factors {
    Value steady;
    Value varying;
  };

  /// s C is inverted as 1/s, which the whole circuit shares, times 1/C.
  Factors split(Value divisor) const {
    const ir::Instruction& instruction = program_[divisor];
    if (instruction.op == Op::mul) {
      const Value a = instruction.args[0], b = instruction.args[1];
      const auto is_s = [&](Value v) {
        return program_[v].op == Op::complex && rates_[v] == ir::Rate::per_point;
      };
      if (rates_[a] < rates_[b] && is_s(b)) return {a, b};
      if (rates_[b] < rates_[a] && is_s(a)) return {b, a};
    }
    return {ir::no_value, divisor};
  }

  /// A guard divides by a divisor's norm too. Where the program has that norm already, the two
  /// share one reciprocal.
  Value inverse_norm(ir::Builder& builder, Value z, std::span<const Value> moved) {
    const Value norm = norms_[z];
    if (norm != ir::no_value && moved[norm] != ir::no_value)
      return reciprocal(builder, norm, moved);
    return builder.reciprocal(builder.make(Op::norm, moved[z]));
  }

  Value reciprocal(ir::Builder& builder, Value divisor, std::span<const Value> moved) {
    Value& result = reciprocals_[divisor];
    if (result != ir::no_value) return result;
    const Value z = moved[divisor];
    if (!builder.program().is_complex(z)) return result = builder.reciprocal(z);
    const Value scale = inverse_norm(builder, divisor, moved);
    return result = builder.mul(builder.make(Op::conj, z), scale);
  }

  const ir::Program& program_;
  std::vector<ir::Rate> rates_;
  /// How many divisions have each divisor: 0, 1, or 2 for more. A norm counts as shared.
  std::vector<std::uint8_t> divisions_;
  /// By the old program's values: each one's reciprocal in the new, and its norm in the old.
  std::vector<Value> reciprocals_;
  std::vector<Value> norms_;
};

}  // namespace

ir::Program hoist_divisions(const ir::Program& program) {
  Divider divider(program);
  return ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
    return program[v].op == Op::div ? divider.divide(builder, v, moved)
                                    : builder.copy(program[v], moved);
  });
}

}  // namespace jomega::passes
