#include "frontend/analysis/quantity.h"

namespace jomega::analysis {
namespace {

using ir::Op;
using ir::Residue;

/// What is left of a sum that cancels by this much counts as zero, so that it is never a pivot.
constexpr double noise = 1e-7;

void accumulate(Quantity& sum, std::size_t k, double re, double im) {
  const double floor = noise * (std::abs(re) + std::abs(im));
  const double sum_re = sum.re[k] + re, sum_im = sum.im[k] + im;
  const double kept = std::abs(sum_re) + std::abs(sum_im) < floor ? 0.0 : 1.0;
  sum.re[k] = sum_re * kept;
  sum.im[k] = sum_im * kept;
}

void add_values(Quantity& sum, const Quantity& term) {
  sum.residue = sum.residue + term.residue;
  sum.depends_on_s |= term.depends_on_s;
  for (std::size_t k = 0; k < sample_count; ++k) accumulate(sum, k, term.re[k], term.im[k]);
}

Quantity product_values(const Quantity& a, const Quantity& b) {
  Quantity result{{}, a.depends_on_s || b.depends_on_s, a.residue * b.residue};
  for (std::size_t k = 0; k < sample_count; ++k) {
    result.re[k] = a.re[k] * b.re[k] - a.im[k] * b.im[k];
    result.im[k] = a.re[k] * b.im[k] + a.im[k] * b.re[k];
  }
  return result;
}

Quantity quotient_values(const Quantity& a, const Quantity& b, Residue inverse) {
  Quantity reciprocal{{}, b.depends_on_s, inverse};
  for (std::size_t k = 0; k < sample_count; ++k) {
    const double norm = b.re[k] * b.re[k] + b.im[k] * b.im[k];
    reciprocal.re[k] = b.re[k] / norm;
    reciprocal.im[k] = -b.im[k] / norm;
  }
  return product_values(a, reciprocal);
}

}  // namespace

Quantity Quantity::one() {
  Quantity result{Symbol(0), false, Residue(1.0)};
  result.re.fill(1);
  return result;
}

Quantity Quantity::operator-() const {
  Quantity result{symbol.negated_if(true), depends_on_s, -residue};
  for (std::size_t k = 0; k < sample_count; ++k) {
    result.re[k] = -re[k];
    result.im[k] = -im[k];
  }
  return result;
}

Expressions::Expressions(std::span<const Quantity> inputs, bool share)
    : first_step_(static_cast<std::uint32_t>(inputs.size())), share_(share) {
  if (!share) return;
  for (const Quantity& input : inputs) known_.emplace(input.residue.bits(), input.symbol);
}

Symbol Expressions::record(Residue residue, bool negative, Op op, Symbol a, Symbol b, Symbol c) {
  if (residue.is_zero()) return {};
  const Symbol fresh =
      Symbol(first_step_ + static_cast<std::uint32_t>(steps_.size())).negated_if(negative);
  if (share_) {
    if (const auto found = known_.find((-residue).bits()); found != known_.end()) {
      return found->second.negated_if(true);
    }
    const auto [place, added] = known_.emplace(residue.bits(), fresh);
    if (!added) return place->second;
  }
  steps_.push_back({op, {a.index(), b.index(), c.index()}});
  return fresh;
}

Symbol Expressions::sum(Residue residue, Symbol a, Symbol b) {
  if (a.is_negative() == b.is_negative()) return record(residue, a.is_negative(), Op::add, a, b);
  if (a.is_negative()) std::swap(a, b);
  return record(residue, false, Op::sub, a, b);
}

Symbol Expressions::product(Residue residue, Symbol a, Symbol b) {
  if (a.is_unit()) return b.negated_if(a.is_negative());
  if (b.is_unit()) return a.negated_if(b.is_negative());
  return record(residue, a.is_negative() != b.is_negative(), Op::mul, a, b);
}

Quantity Expressions::add(const Quantity& a, const Quantity& b) {
  if (a.is_zero()) return b;
  Quantity result = a;
  add_values(result, b);
  result.symbol = sum(result.residue, a.symbol, b.symbol);
  return result;
}

Quantity Expressions::multiply(const Quantity& a, const Quantity& b) {
  Quantity result = product_values(a, b);
  result.symbol = product(result.residue, a.symbol, b.symbol);
  return result;
}

Quantity Expressions::divide(const Quantity& a, const Quantity& b, Residue inverse) {
  Quantity result = quotient_values(a, b, inverse);
  const bool negative = a.symbol.is_negative() != b.symbol.is_negative();
  if (b.symbol.is_unit()) {
    result.symbol = a.symbol.negated_if(b.symbol.is_negative());
  } else if (a.symbol.index() == b.symbol.index()) {
    result.symbol = Symbol(0).negated_if(negative);
    result.depends_on_s = false;
  } else {
    result.symbol = record(result.residue, negative, Op::div, a.symbol, b.symbol);
  }
  return result;
}

void Expressions::subtract_product(Quantity& target, const Quantity& a, const Quantity& b,
                                   const Quantity* twin) {
  const Residue change = -(a.residue * b.residue), residue = target.residue + change;
  if (twin && twin->residue == residue) {
    target = *twin;
    return;
  }
  const Symbol before = target.symbol, factor = a.symbol.negated_if(true);
  if (twin && twin->residue == -residue) {
    target.symbol = twin->symbol.negated_if(true);
  } else if (target.is_zero()) {
    target.symbol = product(change, factor, b.symbol);
  } else if (factor.is_unit() || b.symbol.is_unit() || share_) {
    target.symbol = sum(residue, before, product(change, factor, b.symbol));
  } else {
    const bool opposed = (factor.is_negative() != b.symbol.is_negative()) != before.is_negative();
    target.symbol =
        record(residue, before.is_negative(), ir::fused(opposed, false), factor, b.symbol, before);
  }
  target.residue = residue;
  target.depends_on_s |= a.depends_on_s || b.depends_on_s;
  for (std::size_t k = 0; k < sample_count; ++k) {
    accumulate(target, k, a.im[k] * b.im[k] - a.re[k] * b.re[k],
               -(a.re[k] * b.im[k] + a.im[k] * b.re[k]));
  }
}

std::vector<Quantity> replay(std::span<const Step> steps, std::span<const Quantity> inputs) {
  std::vector<Quantity> values(inputs.begin(), inputs.end());
  values.reserve(inputs.size() + steps.size());
  Residue divisor, inverse;
  for (const auto& [op, args] : steps) {
    const Quantity &a = values[args[0]], &b = values[args[1]];
    Quantity result = ir::is_fused(op) ? values[args[2]] : a;
    if (op == Op::div) {
      if (b.residue != divisor) inverse = (divisor = b.residue).inverse();
      result = quotient_values(a, b, inverse);
    } else if (op == Op::mul) {
      result = product_values(a, b);
    } else {
      const Quantity term = ir::is_fused(op) ? product_values(a, b) : b;
      add_values(result, op == Op::sub || op == Op::neg_mul_add ? -term : term);
    }
    result.symbol = Symbol(static_cast<std::uint32_t>(values.size()));
    values.push_back(result);
  }
  return values;
}

}  // namespace jomega::analysis
