#include "frontend/netlist/derivative.h"

#include "support/fail.h"

namespace jomega::netlist {
namespace {

class Differentiator {
 public:
  Differentiator(Values& values, Value signal)
      : values_(values), signal_(signal), zero_(values.constant(0.0)), one_(values.constant(1.0)) {}

  Value run(Value result) {
    slopes_.push_back(one_);
    for (Value v = signal_ + 1; v <= result; ++v) {
      const ir::Instruction instruction = values_.program()[v];
      const auto operands = instruction.operands();
      const bool moves = std::any_of(operands.begin(), operands.end(),
                                     [this](Value operand) { return slope(operand) != zero_; });
      slopes_.push_back(moves ? chain_rule(v, instruction) : zero_);
    }
    return slope(result);
  }

 private:
  Value slope(Value v) const { return v < signal_ ? zero_ : slopes_[v - signal_]; }

  /// A slope times a value at the operating point, which a function of s and a signal has not.
  Value scaled(Value slope, Value factor) {
    if (slope != zero_ && values_.depends(factor, Values::on_signal) &&
        values_.depends(factor, Values::on_frequency)) {
      refuse();
    }
    return values_.mul(slope, factor);
  }

  [[noreturn]] static void refuse() {
    fail("a nonlinear function of something that depends on frequency is not supported");
  }

  Value pick(Value condition, Value a, Value b) {
    if (a == b) return a;
    const ir::Program& program = values_.program();
    if (program.is_complex(a) || program.is_complex(b)) refuse();
    return values_.make(Op::select, condition, a, b);
  }

  Value chain_rule(Value v, const ir::Instruction& instruction) {
    Values& x = values_;
    const auto [a, b, c] = instruction.args;
    const Value da = slope(a);
    const Value db = ir::arity(instruction.op) > 1 ? slope(b) : zero_;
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

  Values& values_;
  Value signal_;
  Value zero_;
  Value one_;
  std::vector<Value> slopes_;
};

}  // namespace

Value derivative(Values& values, Value result, Value signal) {
  if (result > signal) values.spend((result - signal) / 8);
  return Differentiator(values, signal).run(result);
}

}  // namespace jomega::netlist
