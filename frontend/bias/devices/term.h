#pragma once

// Real values of a program, with the operators of numbers, so that equations read as they are
// printed.

#include "ir/builder.h"

namespace jomega::bias {

struct Term {
  ir::Builder* builder = nullptr;
  ir::Value value = ir::no_value;

  Term constant(double number) const { return {builder, builder->constant(number)}; }
  bool is_zero() const { return builder->program().is_constant(value, 0); }
  Term with(ir::Op op) const { return {builder, builder->make(op, value)}; }
  Term with(ir::Op op, Term b) const { return {builder, builder->make(op, value, b.value)}; }
  Term with(ir::Op op, Term b, Term c) const {
    return {builder, builder->make(op, value, b.value, c.value)};
  }
};

/// A Term or a number. Of an operation's operands, one must be a Term.
class Operand {
 public:
  Operand(Term term) : term_(term) {}
  Operand(double number) : number_(number) {}

  Term beside(const Operand& other) const {
    return term_.builder ? term_ : other.term_.constant(number_);
  }
  Term with(ir::Op op, const Operand& other) const {
    const Term first = beside(other);
    return first.with(op, other.beside(*this));
  }

 private:
  Term term_;
  double number_ = 0;
};

inline Term operator-(Term a) { return a.with(ir::Op::neg); }
inline Term operator+(Operand a, Operand b) { return a.with(ir::Op::add, b); }
inline Term operator-(Operand a, Operand b) { return a.with(ir::Op::sub, b); }
inline Term operator*(Operand a, Operand b) { return a.with(ir::Op::mul, b); }
inline Term operator/(Operand a, Operand b) { return a.with(ir::Op::div, b); }
/// 1 or 0.
inline Term operator<(Operand a, Operand b) { return a.with(ir::Op::less, b); }
inline Term min(Operand a, Operand b) { return a.with(ir::Op::min, b); }
inline Term max(Operand a, Operand b) { return a.with(ir::Op::max, b); }
inline Term clamp(Term x, Operand low, Operand high) { return min(max(x, low), high); }
inline Term abs(Term a) { return a.with(ir::Op::abs); }
inline Term exp(Term a) { return a.with(ir::Op::exp); }
inline Term log(Term a) { return a.with(ir::Op::log); }
inline Term sqrt(Term a) { return a.with(ir::Op::sqrt); }
inline Term square(Term a) { return a * a; }
inline Term pow(Term base, Operand exponent) { return exp(exponent * log(base)); }

/// Both branches are computed, and a reverse sweep multiplies the other's slope by 0. So each must
/// be finite everywhere.
inline Term where(Term condition, Operand yes, Operand no) {
  const Term first = yes.beside(condition);
  return condition.with(ir::Op::select, first, no.beside(condition));
}

/// In a model, 0 stands for an infinite Early voltage or knee current.
inline Term inverse_or_zero(Term a) { return where(a, 1 / where(a, a, 1), 0); }

}  // namespace jomega::bias
