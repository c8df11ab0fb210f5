#pragma once

#include <span>

#include "frontend/algebra/polynomial.h"

namespace jomega::algebra {

/// Enough to tell any two doubles apart.
constexpr int usual_digits = 17;

/// The digits that the coefficients of a polynomial in s and j need, for its value to keep ten at
/// these frequencies and near any cluster of its roots. Those of a narrow filter's pass band cancel
/// far beyond a double's reach.
int digits_needed(const Polynomial& polynomial, std::span<const double> hertz);

}  // namespace jomega::algebra
