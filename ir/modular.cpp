#include "ir/modular.h"

#include <bit>
#include <cmath>
#include <initializer_list>

#include "support/hash.h"

namespace jomega::ir {

Residue::Residue(double number) {
  if (!std::isfinite(number)) {
    *this = random(std::bit_cast<std::uint64_t>(number));
    return;
  }
  int exponent = 0;
  const auto digits =
      static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(number), &exponent), 53));
  // 2^61 is 1, so powers of two repeat every 61.
  const int shift = ((exponent - 53) % 61 + 61) % 61;
  const Residue size = reduced(digits) * reduced(std::uint64_t{1} << shift);
  *this = number < 0 ? -size : size;
}

Residue Residue::random(std::uint64_t seed) { return reduced(scrambled(seed)); }

Residue Residue::inverse() const {
  // Fermat: the power p - 2 = 4 (2^59 - 1) + 1. `ones` is the power 2^length - 1.
  Residue ones = *this;
  int length = 1;
  for (const int target : {3, 7, 14, 29, 59}) {
    Residue shifted = ones;
    for (int k = 0; k < length; ++k) shifted = shifted * shifted;
    ones = shifted * ones;
    if (target > 2 * length) ones = ones * ones * *this;
    length = target;
  }
  ones = ones * ones;
  return ones * ones * *this;
}

}  // namespace jomega::ir
