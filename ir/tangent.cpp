#include "ir/tangent.h"

#include <algorithm>
#include <stdexcept>

namespace jomega::ir {

Tangent::Tangent(Builder& builder, Value leaf, std::function<void(Value)> check)
    : builder_(builder),
      leaf_(leaf),
      check_(std::move(check)),
      zero_(builder.constant(0.0)),
      one_(builder.constant(1.0)),
      slopes_{one_} {}

Value Tangent::of(Value result) {
  if (result <= leaf_) return slope(result);
  slopes_.resize(std::max<std::size_t>(slopes_.size(), result - leaf_ + 1), no_value);
  // Other derivatives may lie in between, and theirs are not wanted.
  std::vector<bool> is_due(result - leaf_ + 1);
  is_due.back() = true;
  for (Value v = result; v > leaf_; --v) {
    if (!is_due[v - leaf_] || slope(v) != no_value) continue;
    for (const Value operand : builder_.program()[v].operands()) {
      if (operand > leaf_) is_due[operand - leaf_] = true;
    }
  }
  for (Value v = leaf_ + 1; v <= result; ++v) {
    if (!is_due[v - leaf_] || slope(v) != no_value) continue;
    const Instruction instruction = builder_.program()[v];
    const bool moves = std::ranges::any_of(
        instruction.operands(), [this](Value operand) { return slope(operand) != zero_; });
    slopes_[v - leaf_] = moves ? chain_rule(v, instruction) : zero_;
  }
  return slope(result);
}

Value Tangent::scaled(Value slope, Value factor) {
  if (slope != zero_ && check_) check_(factor);
  return builder_.mul(slope, factor);
}

void Tangent::refuse() const {
  if (check_) check_(no_value);
  throw std::logic_error("an operation has no derivative");
}

Value Tangent::pick(Value condition, Value a, Value b) {
  if (a == b) return a;
  if (builder_.program().is_complex(a) || builder_.program().is_complex(b)) refuse();
  return builder_.make(Op::select, condition, a, b);
}

Value Tangent::chain_rule(Value v, const Instruction& instruction) {
  Builder& x = builder_;
  const auto [a, b, c] = instruction.args;
  const Value da = slope(a);
  const Value db = arity(instruction.op) > 1 ? slope(b) : zero_;
  switch (instruction.op) {
    case Op::neg: return x.neg(da);
    case Op::add: return x.add(da, db);
    case Op::sub: return x.sub(da, db);
    case Op::mul: return x.add(scaled(da, b), scaled(db, a));
    case Op::div: return x.div(x.sub(da, scaled(db, v)), scaled(one_, b));
    case Op::sqrt: return scaled(da, x.div(x.constant(0.5), v));
    case Op::exp: return scaled(da, v);
    case Op::log: return scaled(da, x.reciprocal(a));
    case Op::sin: return scaled(da, x.make(Op::cos, a));
    case Op::cos: return scaled(x.neg(da), x.make(Op::sin, a));
    case Op::sinh: return scaled(da, x.make(Op::sqrt, x.add(one_, x.mul(v, v))));
    case Op::tanh: return scaled(da, x.sub(one_, x.mul(v, v)));
    case Op::abs: return pick(x.make(Op::less, a, zero_), x.neg(da), da);
    case Op::atan2:
      return x.div(x.sub(scaled(da, b), scaled(db, a)), x.add(x.mul(a, a), x.mul(b, b)));
    case Op::pow:
      return x.add(scaled(da, x.mul(b, x.make(Op::pow, a, x.sub(b, one_)))),
                   scaled(db, x.mul(v, x.make(Op::log, a))));
    case Op::min: return pick(x.make(Op::less, a, b), da, db);
    case Op::max: return pick(x.make(Op::less, b, a), da, db);
    case Op::select: return pick(a, db, slope(c));
    case Op::floor:
    case Op::less: return zero_;
    default: refuse();
  }
}

}  // namespace jomega::ir
