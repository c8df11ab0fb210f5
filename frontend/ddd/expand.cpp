#include "frontend/ddd/expand.h"

namespace jomega::ddd {
namespace {

/// Scales each row to whole numbers, which spares a common divisor at every step. Returns what
/// the scaled diagram's value is to be multiplied by.
mpq_class clear_fractions(const Determinants& determinants, Side side,
                          std::initializer_list<std::vector<Polynomial>*> matrices) {
  std::vector<mpz_class> scales(determinants.shape.size, 1);
  for (const std::vector<Polynomial>* values : matrices) {
    for (std::size_t k = 0; k < values->size(); ++k) {
      mpz_class& scale = scales[determinants.entries[k].row];
      scale = lcm(scale, (*values)[k].common_number().get_den());
    }
  }
  for (std::vector<Polynomial>* values : matrices) {
    for (std::size_t k = 0; k < values->size(); ++k) {
      (*values)[k] = (*values)[k].times(scales[determinants.entries[k].row]);
    }
  }
  mpz_class product = 1;
  for (std::uint32_t row = 0; row < scales.size(); ++row) {
    if (determinants.shape.row_in(side, row) != no_index) product *= scales[row];
  }
  return {determinants.root(side).negative ? -1 : 1, product};
}

class Meter {
 public:
  Meter(ExpansionLimits limits, const Budget& budget) : limits_(limits), budget_(budget) {}

  void add_product(Polynomial& sum, const Polynomial& entry, const Polynomial& minor,
                   bool negative) {
    const std::size_t before = work_;
    work_ += entry.size() * minor.weight() + sum.weight();
    if (budget_.poll && before >> 24 != work_ >> 24) budget_.poll();
    if (work_ <= limits_.work) sum.add_product(entry, minor, negative);
    if (work_ > limits_.work || sum.size() > limits_.terms) {
      throw algebra::TooLarge("its polynomials in s are too long to expand");
    }
  }

 private:
  ExpansionLimits limits_;
  const Budget& budget_;
  std::size_t work_ = 0;
};

}  // namespace

Polynomial expand(const Determinants& determinants, Side side, std::vector<Polynomial> entries,
                  ExpansionLimits limits) {
  const mpq_class scale = clear_fractions(determinants, side, {&entries});
  Meter meter(limits, determinants.diagram.budget());
  const auto combine = [&](const Decision& decision, const Polynomial& one, Polynomial sum) {
    meter.add_product(sum, entries[decision.symbol], one, decision.negative);
    return sum;
  };
  return fold(determinants.diagram, determinants.root(side).vertex, Polynomial(), Polynomial(1),
              combine)
      .times(scale);
}

Polynomial expand_cofactors(const Determinants& determinants, Side side,
                            std::vector<Polynomial> entries, std::vector<Polynomial> slopes,
                            ExpansionLimits limits) {
  struct Minor {
    Polynomial value, slope;
  };
  const mpq_class scale = clear_fractions(determinants, side, {&entries, &slopes});
  Meter meter(limits, determinants.diagram.budget());
  const auto combine = [&](const Decision& decision, const Minor& one, Minor sum) {
    meter.add_product(sum.value, entries[decision.symbol], one.value, decision.negative);
    meter.add_product(sum.slope, entries[decision.symbol], one.slope, decision.negative);
    meter.add_product(sum.slope, slopes[decision.symbol], one.value, decision.negative);
    return sum;
  };
  return fold(determinants.diagram, determinants.root(side).vertex, Minor{},
              Minor{Polynomial(1), {}}, combine)
      .slope.times(scale);
}

}  // namespace jomega::ddd
