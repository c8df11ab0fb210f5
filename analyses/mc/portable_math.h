#pragma once

// Functions made of IEEE operations alone and without branches. Unlike libm's, they vectorise, and
// give the same bits on every machine.

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace jomega::sampling {

/// The sum of t u^k / (2k + 1) over k below `terms`: atanh(t) if u is t^2, atan(t) if it is -t^2.
/// Even and odd terms are summed apart, which halves the chain that the processor waits on.
template <int terms>
[[gnu::always_inline]] inline double odd_series(double t, double u) {
  static_assert(terms % 2 == 0);
  double even = 1.0 / (2 * terms - 3), odd = 1.0 / (2 * terms - 1);
#pragma GCC unroll 16
  for (int k = terms - 4; k >= 0; k -= 2) {
    even = even * (u * u) + 1.0 / (2 * k + 1);
    odd = odd * (u * u) + 1.0 / (2 * k + 3);
  }
  return t * (even + u * odd);
}

/// To 1e-10, for a positive normal number. Zero counts as 2^-1023, and infinity as 2^1024.
[[gnu::always_inline]] inline double portable_log(double x) {
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t biased = (bits + (one - root_half)) >> 52;
  const auto mantissa = std::bit_cast<double>(bits - (biased << 52) + one);
  const double exponent =
      std::bit_cast<double>(biased | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  const double t = (mantissa - 1) / (mantissa + 1);
  return exponent * std::numbers::ln2 + 2 * odd_series<6>(t, t * t);
}

/// The angle of x + j y in radians, to 1e-11. It is above -pi, and 0 at the origin.
[[gnu::always_inline]] inline double portable_angle(double x, double y) {
  constexpr double pi = std::numbers::pi;
  const double across = std::abs(x), up = std::abs(y);
  const bool steep = up > across;
  const double small = steep ? across : up, large = steep ? up : across;
  const bool turned = small > (std::numbers::sqrt2 - 1) * large;
  const double above = turned ? small - large : small, below = turned ? small + large : large;
  const double t = above / (below == 0 ? 1 : below);
  double angle = odd_series<12>(t, -t * t) + (turned ? pi / 4 : 0);
  angle = steep ? pi / 2 - angle : angle;
  angle = x < 0 ? pi - angle : angle;
  return y < 0 ? -angle : angle;
}

/// Of an angle within pi / 2 either way, to 1e-13.
[[gnu::always_inline]] inline double portable_sin(double angle) {
  double sum = 1;
#pragma GCC unroll 16
  for (int k = 16; k > 0; k -= 2) sum = 1 - sum * (angle * angle * (1.0 / (k * (k + 1))));
  return angle * sum;
}

}  // namespace jomega::sampling
