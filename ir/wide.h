#pragma once

// A double-double is the sum of two doubles, the second below the last digit of the first. In a
// program it is held as a complex value, so that every pass and backend knows how to move one.

#include <array>

namespace jomega::ir {

/// a b + c, to within about 2^-103 of |a b| + |c|. `exact(x, y, z)` is x y + z, rounded once; and
/// nothing else here may be fused or reordered.
template <class Real, class Exact>
[[gnu::always_inline]] inline std::array<Real, 2> wide_mul_add(const std::array<Real, 2>& a,
                                                               const std::array<Real, 2>& b,
                                                               const std::array<Real, 2>& c,
                                                               Exact exact) {
  const Real product = a[0] * b[0];
  const Real rest = exact(a[1], b[0], exact(a[0], b[1], exact(a[0], b[0], -product)));
  // Knuth's two-sum: `lost` is exactly what rounding takes from `sum`.
  const Real sum = product + c[0], taken = sum - product;
  const Real lost = (product - (sum - taken)) + (c[0] - taken);
  const Real low = (lost + c[1]) + rest, high = sum + low;
  return {high, low - (high - sum)};
}

}  // namespace jomega::ir
