#pragma once

#include <qd/dd_real.h>

#include <complex>

#include "ir/interpret.h"

namespace jomega::repair {

/// A double-double number, of about 32 digits. Where QD would print a complaint, it gives NaN.
struct Wide {
  dd_real value;

  Wide(double number = 0) : value(number) {}
  Wide(const dd_real& number) : value(number) {}
  double rounded() const { return value.x[0]; }

  friend Wide operator-(const Wide& a) { return -a.value; }
  friend Wide operator+(const Wide& a, const Wide& b) {
    return dd_real::ieee_add(a.value, b.value);
  }
  friend Wide operator-(const Wide& a, const Wide& b) { return a + -b; }
  friend Wide operator*(const Wide& a, const Wide& b) { return a.value * b.value; }
  friend Wide operator/(const Wide& a, const Wide& b) {
    return dd_real::accurate_div(a.value, b.value);
  }
  friend bool operator<(const Wide& a, const Wide& b) { return a.value < b.value; }
  friend bool operator==(const Wide& a, const Wide& b) { return a.value == b.value; }

  friend bool isnan(const Wide& a) { return std::isnan(a.rounded()); }
  friend Wide abs(const Wide& a) { return ::abs(a.value); }
  friend Wide floor(const Wide& a) { return ::floor(a.value); }
  friend Wide sqrt(const Wide& a) {
    return a.is_positive() ? ::sqrt(a.value) : std::sqrt(a.rounded());
  }
  friend Wide log(const Wide& a) {
    return a.is_positive() ? ::log(a.value) : std::log(a.rounded());
  }
  friend Wide exp(const Wide& a) {
    return a.is_below(700) ? ::exp(a.value) : std::exp(a.rounded());
  }
  friend Wide sinh(const Wide& a) {
    return a.is_below(700) ? ::sinh(a.value) : std::sinh(a.rounded());
  }
  friend Wide tanh(const Wide& a) {
    return a.is_below(300) ? ::tanh(a.value) : std::tanh(a.rounded());
  }
  friend Wide sin(const Wide& a) { return a.is_below(1e15) ? ::sin(a.value) : std::nan(""); }
  friend Wide cos(const Wide& a) { return a.is_below(1e15) ? ::cos(a.value) : std::nan(""); }
  friend Wide atan2(const Wide& a, const Wide& b) {
    const bool ordinary = (abs(a) + abs(b)).is_below(1e150) && 1e-150 < abs(a) + abs(b);
    return ordinary ? ::atan2(a.value, b.value) : std::atan2(a.rounded(), b.rounded());
  }
  friend Wide pow(const Wide& a, const Wide& b) {
    if (abs(a).is_positive() && b.is_below(1e6) && floor(b) == b)
      return ::npwr(a.value, static_cast<int>(b.rounded()));
    return a.is_positive() ? exp(b * log(a)) : std::pow(a.rounded(), b.rounded());
  }

  bool is_positive() const { return rounded() > 0 && std::isfinite(rounded()); }
  bool is_below(double size) const { return std::abs(rounded()) < size; }
};

using WideComplex = ir::Complex<Wide>;
using WideVector = std::vector<WideComplex>;

inline std::complex<double> rounded(const WideComplex& z) {
  return {z.re.rounded(), z.im.rounded()};
}
inline double size_of(const WideComplex& z) {
  return std::abs(z.re.rounded()) + std::abs(z.im.rounded());
}

}  // namespace jomega::repair
