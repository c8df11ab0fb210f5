// Both guards add up shares, each scaled so that 1 is the most that can be trusted, and NaN spoils
// the sum. So a kernel carries one real number beside its results, and has no branch.

#include "passes/guard.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "passes/adjoints.h"

namespace jomega::passes {
namespace {

using ir::Op;
using ir::Value;

/// How far a sum may fall below its terms. Under the thorough guard this only ensures that a
/// divisor has some digits left, without which the reverse sweep would itself be wrong.
constexpr double quick_cancellation = 3e4;
constexpr double thorough_cancellation = 1e12;
/// How far the roundings, summed in squares, may be magnified: to 3e-11 of a response.
constexpr double most_magnification = 3e5;
/// Beyond this or its reciprocal, a divisor's square may have left the range of doubles; and below
/// the other, a response's terms may have been flushed to 0.
constexpr double largest_square = 1e290;
constexpr double smallest_response = 1e-290;

/// What a check adds to the doubt when it fails outright: anything over 1.
constexpr double failed = 2;
/// The golden angle, in radians: its multiples never come close to each other.
constexpr double unrelated_turn = 2.4;

using ir::is_sum;

/// A sum kept apart by rate, so that the part that does not depend on s can be hoisted.
class Total {
 public:
  void add_product(ir::Builder& builder, Value a, Value b, bool per_point) {
    Value& sum = sums_[per_point];
    sum = sum == ir::no_value ? builder.mul(a, b) : builder.mul_add(a, b, sum);
  }
  void add(ir::Builder& builder, Value a, bool per_point) {
    add_product(builder, a, builder.constant(1.0), per_point);
  }
  Value value(ir::Builder& builder) {
    add(builder, builder.constant(0.0), false);
    add(builder, sums_[0], true);
    return sums_[1];
  }

 private:
  std::array<Value, 2> sums_{ir::no_value, ir::no_value};
};

/// Within a factor of two of |z|, and safe over the whole range of doubles.
Value magnitude(ir::Builder& builder, Value z) {
  const Value re = builder.make(Op::abs, builder.real(z));
  return builder.add(re, builder.make(Op::abs, builder.imag(z)));
}

/// Checks the sums whose relative error passes undiluted into what follows: divisors, and the
/// factors of a response. Such a sum has lost log10(terms / sum) digits. Squares stand for sizes
/// where a division needs the square and its reciprocal anyway.
class CancellationGuard {
 public:
  CancellationGuard(const ir::Program& program, std::size_t responses, double cancellation)
      : program_(program),
        limit_(cancellation * cancellation),
        rates_(ir::rates(program)),
        uses_(ir::use_counts(program)),
        is_divisor_(program.size()),
        is_factor_(program.size()) {
    for (Value v = 0; v < program.size(); ++v) {
      if (program[v].op == Op::div) is_divisor_[program[v].args[1]] = true;
    }
    is_inverted_ = is_divisor_;
    for (std::size_t k = 0; k < responses; ++k) is_factor_[program.outputs[k].value] = true;
    for (Value v = program.size(); v-- > 0;) {
      const Op op = program[v].op;
      if (op != Op::mul && op != Op::div && op != Op::neg) continue;
      const auto factors = program[v].operands().first(op == Op::mul ? 2 : 1);
      for (const Value factor : factors) {
        if (is_factor_[v]) is_factor_[factor] = true;
        if (!is_divisor_[v] || op == Op::div) continue;
        is_divisor_[factor] = true;
        // hoist_divisions inverts s C as s and C, each alone.
        if (op == Op::neg || program[factor].op == Op::complex) {
          is_inverted_[factor] = is_inverted_[factor] || is_inverted_[v];
          is_inverted_[v] = false;
        }
      }
    }
  }

  /// `copied` is v in the builder's program, and `moved` has the values before it.
  void check(ir::Builder& builder, Value v, std::span<const Value> moved, Value copied) {
    const bool per_point = rates_[v] == ir::Rate::per_point;
    const bool cancels = is_sum(program_[v].op),
               is_squared = is_inverted_[v] && program_.is_complex(v);
    if (is_squared || (is_divisor_[v] && cancels)) {
      const Value square = builder.make(Op::norm, copied);
      if (is_squared) squares_.add(builder, square, per_point);
      // With this among its terms, a square that is near underflow looks cancelled.
      if (floor_ == ir::no_value) floor_ = builder.constant(limit_ / largest_square);
      Total terms;
      terms.add(builder, floor_, false);
      std::vector<std::pair<Value, bool>> norms;
      for (const Value term : cancels ? witnesses(v) : std::vector<Value>()) {
        norms.emplace_back(builder.make(Op::norm, moved[term]),
                           rates_[term] == ir::Rate::per_point);
      }
      for (const auto& [norm, varies] : norms) terms.add(builder, norm, varies);
      if (is_inverted_[v]) {
        ratios_.add_product(builder, terms.value(builder), builder.reciprocal(square), per_point);
      } else {
        compare(builder, terms.value(builder), square, limit_, per_point);
      }
    } else if (is_factor_[v] && cancels) {
      Total terms;
      for (const Value term : witnesses(v))
        terms.add(builder, magnitude(builder, moved[term]), rates_[term] == ir::Rate::per_point);
      compare(builder, terms.value(builder), magnitude(builder, copied), std::sqrt(limit_),
              per_point);
    }
  }

  Value doubt(ir::Builder& builder) {
    const Value range = builder.mul(squares_.value(builder), builder.constant(1 / largest_square));
    const Value scale = builder.constant(1 / limit_);
    return builder.mul_add(ratios_.value(builder), scale, range);
  }

 private:
  /// Doubts terms beyond `ratio` times a size, without a division: one would outlast all the rest.
  void compare(ir::Builder& builder, Value terms, Value size, double ratio, bool per_point) {
    const Value exceeds = builder.make(Op::less, builder.mul(size, builder.constant(ratio)), terms);
    ratios_.add_product(builder, exceeds, builder.constant(failed * limit_), per_point);
  }

  /// Values of which one at least is large if the sum cancels: an operand of each of its additions.
  std::vector<Value> witnesses(Value sum) const {
    std::vector<Value> found, open{sum};
    while (!open.empty()) {
      const ir::Instruction& step = program_[open.back()];
      open.pop_back();
      const auto terms = ir::is_fused(step.op) ? step.operands().last(1) : step.operands();
      // The cheapest to weigh is one that can be hoisted, and then one that is no partial sum.
      found.push_back(*std::ranges::min_element(
          terms, {}, [&](Value term) { return std::pair(rates_[term], uses_[term] == 1); }));
      for (const Value term : terms) {
        if (is_sum(program_[term].op) && uses_[term] == 1) open.push_back(term);
      }
    }
    return found;
  }

  const ir::Program& program_;
  /// The square of the cancellation that is allowed.
  double limit_;
  Value floor_ = ir::no_value;
  std::vector<ir::Rate> rates_;
  std::vector<std::uint32_t> uses_;
  /// Divisors and their factors; and the divisors alone, whose reciprocals are there to be used.
  std::vector<bool> is_divisor_;
  std::vector<bool> is_inverted_;
  /// A response is a product of these, and has only as many digits as each.
  std::vector<bool> is_factor_;
  /// Of |terms / sum|^2 over the checks, and of the divisors' squares, which must stay in range.
  Total ratios_;
  Total squares_;
};

bool is_smooth_function(Op op) {
  return ir::is_function(op) && ir::arity(op) == 1 && op != Op::floor && op != Op::abs;
}

/// The values whose roundings can be magnified. A stamp, which only multiplies and divides the
/// inputs, is not one: its rounding is like one of the inputs', and counts where it enters a sum.
std::vector<bool> find_rounded(const ir::Program& program) {
  std::vector<bool> rounded(program.size());
  for (Value v = 0; v < program.size(); ++v) {
    const Op op = program[v].op;
    bool is_rounded = is_sum(op) || (ir::is_function(op) && op != Op::given_or);
    for (const Value operand : program[v].operands()) is_rounded |= rounded[operand];
    rounded[v] = is_rounded;
    // The sine of a large angle, for one, magnifies even a stamp's rounding.
    if (is_smooth_function(op) && ir::arity(program[program[v].args[0]].op) > 0)
      rounded[program[v].args[0]] = true;
  }
  return rounded;
}

/// Appends the sum over all operations of |d response / d value * value / response|^2.
///
/// Rounding moves a value v by up to u |v|, and so the response by u |v dH/dv|, to first order. One
/// reverse sweep gives every dH/dv. Roundings are unrelated, so they add in squares. `visit` sees
/// each of the program's values once.
template <class Visit>
Value weigh_roundings(ir::Program& program, std::size_t responses, Visit visit) {
  const std::vector<std::uint32_t> uses = ir::use_counts(program);
  const std::vector<bool> rounded = find_rounded(program);
  // A factor that is used once has the same relative effect as its product.
  std::vector<bool> is_weighed_later(program.size());
  for (const ir::Instruction& instruction : program.code) {
    if (instruction.op != Op::mul && instruction.op != Op::div && instruction.op != Op::neg)
      continue;
    for (const Value factor : instruction.operands()) is_weighed_later[factor] = uses[factor] == 1;
  }
  program.code.reserve(5 * std::size_t{program.size()});
  ir::Builder builder(program);
  std::vector<Seed> seeds;
  for (std::size_t k = 0; k < responses; ++k) {
    // One sweep serves all responses. Unrelated phases keep their errors from hiding each other.
    const Value response = program.outputs[k].value;
    const Value phase = builder.constant(std::polar(1.0, unrelated_turn * static_cast<double>(k)));
    if (rounded[response])
      seeds.push_back(
          {response, builder.mul(builder.reciprocal(magnitude(builder, response)), phase)});
  }
  for (Value v = 0; v < rounded.size(); ++v) {
    if (!rounded[v]) visit(builder, v);
  }
  Value total = builder.constant(0.0);
  propagate_adjoints(builder, seeds, rounded, [&](Value v, Value derivative) {
    const auto weigh = [&](Value size) {
      total = builder.add(total, builder.make(Op::norm, builder.mul(derivative, size)));
    };
    const ir::Instruction instruction = program[v];
    visit(builder, v);
    if (!is_weighed_later[v]) weigh(v);
    const auto [a, b, c] = instruction.args;
    // Where a sum cancels its two terms are alike, and one stands for both. A fused product is
    // rounded without being a value; and stamps alone would otherwise not be weighed at all.
    if (ir::is_fused(instruction.op)) {
      if (rounded[c] ? uses[c] > 1 : !rounded[a] && !rounded[b]) weigh(c);
    } else if (is_sum(instruction.op) && !rounded[a] && !rounded[b]) {
      weigh(a);
    }
  });
  return builder.mul(total, builder.constant(1 / (most_magnification * most_magnification)));
}

/// Each check follows its value at once, so that no value lives longer for it.
ir::Program guard_quickly(const ir::Program& program, std::size_t responses) {
  CancellationGuard cancellation(program, responses, quick_cancellation);
  ir::Program result =
      ir::rewrite(program, [&](ir::Builder& builder, Value v, std::span<const Value> moved) {
        const Value copied = builder.copy(program[v], moved);
        cancellation.check(builder, v, moved, copied);
        return copied;
      });
  ir::Builder builder(result);
  result.outputs.push_back({"doubt", cancellation.doubt(builder)});
  return result;
}

/// The reverse sweep keeps every value anyway, and each check is made as it passes.
ir::Program guard_thoroughly(ir::Program program, std::size_t responses) {
  program = make_analytic(std::move(program));
  CancellationGuard cancellation(program, 0, thorough_cancellation);
  std::vector<Value> same(program.size());
  std::iota(same.begin(), same.end(), 0U);
  const Value rounding = weigh_roundings(program, responses, [&](ir::Builder& builder, Value v) {
    cancellation.check(builder, v, same, v);
  });
  ir::Builder builder(program);
  program.outputs.push_back({"doubt", builder.add(rounding, cancellation.doubt(builder))});
  return program;
}

}  // namespace

ir::Program add_guard(ir::Program program, std::size_t responses, Guard guard) {
  if (guard == Guard::none) {
    program.outputs.push_back({"doubt", ir::Builder(program).constant(0.0)});
    return program;
  }
  ir::Program result = guard == Guard::quick ? guard_quickly(program, responses)
                                             : guard_thoroughly(std::move(program), responses);
  ir::Builder builder(result);
  Value doubt = result.outputs.back().value;
  for (std::size_t k = 0; k < responses; ++k) {
    if (result.is_constant(result.outputs[k].value, 0)) continue;
    const Value size = magnitude(builder, result.outputs[k].value);
    const Value vanished = builder.make(Op::less, size, builder.constant(smallest_response));
    doubt = builder.mul_add(vanished, builder.constant(failed), doubt);
    doubt = builder.mul_add(size, builder.constant(1 / largest_square), doubt);
  }
  result.outputs.back().value = doubt;
  return result;
}

}  // namespace jomega::passes
