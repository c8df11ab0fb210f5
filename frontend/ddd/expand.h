#pragma once

// A determinant multiplied out, in exact arithmetic, so that all terms that can cancel do.

#include "frontend/ddd/determinants.h"

namespace jomega::ddd {

using algebra::Polynomial;

struct ExpansionLimits {
  /// Of any minor.
  std::size_t terms;
  /// In Polynomial::weight's unit, which takes a few nanoseconds.
  std::size_t work;
};

/// `entries` has a value for each of the diagram's symbols. Throws algebra::TooLarge.
Polynomial expand(const Determinants& determinants, Side side, std::vector<Polynomial> entries,
                  ExpansionLimits limits);

/// The determinant's derivative, from the entries' derivatives `slopes`: the sum of each of them
/// times its cofactor.
Polynomial expand_cofactors(const Determinants& determinants, Side side,
                            std::vector<Polynomial> entries, std::vector<Polynomial> slopes,
                            ExpansionLimits limits);

}  // namespace jomega::ddd
