#pragma once

#include <cmath>
#include <complex>
#include <numbers>

namespace jomega {

constexpr double two_pi = 2 * std::numbers::pi;

/// 2 pi less the double above.
constexpr double two_pi_rest = 2.4492935982947064e-16;

/// The double nearest to 2 pi times the frequency. At a null, its last digit decides the response.
inline double angular(double hertz) { return std::fma(two_pi, hertz, two_pi_rest * hertz); }

/// Within a factor of two of |z|, and far quicker.
inline double size_of(std::complex<double> z) { return std::abs(z.real()) + std::abs(z.imag()); }
inline bool is_nan(std::complex<double> z) { return std::isnan(z.real()) || std::isnan(z.imag()); }

/// std::complex is defined for the built-in types only.
template <class Real>
struct ComplexOf {
  Real re{0.0};
  Real im{0.0};

  friend ComplexOf operator-(const ComplexOf& a) { return {-a.re, -a.im}; }
  friend ComplexOf operator+(const ComplexOf& a, const ComplexOf& b) {
    return {a.re + b.re, a.im + b.im};
  }
  friend ComplexOf operator-(const ComplexOf& a, const ComplexOf& b) {
    return {a.re - b.re, a.im - b.im};
  }
  friend ComplexOf operator*(const ComplexOf& a, const ComplexOf& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  /// The divisor is scaled first, so that its square neither overflows nor vanishes.
  friend ComplexOf operator/(const ComplexOf& a, const ComplexOf& b) {
    using std::abs;
    if (b.im == Real(0.0)) return {a.re / b.re, a.im / b.re};
    const Real scale = abs(b.re) + abs(b.im);
    const Real re = b.re / scale, im = b.im / scale;
    const Real size = b.re * re + b.im * im;
    return {(a.re * re + a.im * im) / size, (a.im * re - a.re * im) / size};
  }
  friend bool operator==(const ComplexOf& a, const ComplexOf& b) {
    return a.re == b.re && a.im == b.im;
  }
};

}  // namespace jomega
