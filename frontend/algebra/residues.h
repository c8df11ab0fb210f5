#pragma once

// Polynomials in one variable modulo a prime: they tell degrees and common factors exactly.

#include <gmpxx.h>

#include <vector>

#include "ir/modular.h"

namespace jomega::algebra {

using ir::Residue;

/// Coefficients from the constant up. The last is not zero, so zero has none.
using ResiduePolynomial = std::vector<Residue>;

Residue to_residue(const mpq_class& number);
void trim(ResiduePolynomial& polynomial);
ResiduePolynomial multiply(const ResiduePolynomial& a, const ResiduePolynomial& b);
/// The degree of the greatest common divisor of two polynomials, not both zero.
std::size_t common_degree(ResiduePolynomial a, ResiduePolynomial b);
/// The polynomial of least degree that has these values at first, first + 1, first + 2...
ResiduePolynomial interpolate(Residue first, std::vector<Residue> values);

}  // namespace jomega::algebra
