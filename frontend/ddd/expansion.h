#pragma once

// A response in powers of s and in the deck's symbols: whole if it is short, and else by its
// largest terms.

#include "frontend/ddd/dominant.h"
#include "frontend/ddd/expand.h"

namespace jomega::ddd {

struct Coefficient {
  int power = 0;
  mpq_class value;
  DominantTerms dominant;
  /// (p / value) d value / dp, for each parameter p that was asked for.
  std::vector<double> sensitivities;
};

class Expansion {
 public:
  /// `whole` holds the determinants of `response`. It and `symbols` must outlive this.
  /// Throws algebra::NotRational.
  Expansion(const Circuit& circuit, const algebra::ResponseMatrix& response,
            const algebra::Symbols& symbols, const Determinants& whole,
            const Construction& construction, std::size_t most_terms);

  /// In lowest terms; nothing if it has more than `most_terms`.
  const std::optional<algebra::Fraction>& formula() const { return formula_; }

  /// Whether numbers can be put to the coefficients: every symbol has a value, and none is j.
  bool is_numeric() const;

  /// The numerator's and the denominator's that are not zero: the formula's if there is one, and
  /// else the determinants'. Terms are left out if `enough.count` is 0.
  std::array<std::vector<Coefficient>, 2> coefficients(Enough enough,
                                                       std::span<const algebra::Symbol> wrt) const;

 private:
  const Determinants& determinants() const { return own_ ? *own_ : whole_; }
  /// One side in the symbols, or with their values in their place.
  Polynomial expand_side(Side side, bool in_numbers, const ExpansionLimits& limits) const;
  std::optional<algebra::Fraction> find_formula(std::size_t most_terms) const;
  std::vector<Coefficient> of_formula(const Polynomial& polynomial, Enough enough,
                                      std::span<const algebra::Symbol> wrt) const;
  std::vector<Coefficient> of_diagram(Side side, Enough enough,
                                      std::span<const algebra::Symbol> wrt) const;

  const algebra::Symbols& symbols_;
  const Determinants& whole_;
  algebra::BorderedMatrix<Polynomial> system_;
  /// Where the system has lost or gained unknowns.
  std::optional<Determinants> own_;
  std::vector<Polynomial> entries_;
  /// The same with finer roots, if any root was rounded.
  std::vector<Polynomial> finer_entries_;
  std::optional<algebra::Fraction> formula_;
};

}  // namespace jomega::ddd
