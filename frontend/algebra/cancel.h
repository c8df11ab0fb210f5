#pragma once

#include "frontend/algebra/polynomial.h"

namespace jomega::algebra {

/// The fraction as a textbook has it: no common factor and no negative power, and a denominator
/// that starts with a positive term. Its numbers are small and whole where they can be, and else
/// that term's is 1. Throws TooLarge rather than search for long.
Fraction lowest_terms(const Fraction& fraction);

}  // namespace jomega::algebra
