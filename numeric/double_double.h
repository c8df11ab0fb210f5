#pragma once

#include <qd/dd_real.h>

#include <algorithm>
#include <complex>
#include <span>

#include "support/complex.h"

namespace jomega::numeric {

/// A double-double number, of about 32 digits. Where QD would print a complaint, it gives NaN.
struct DoubleDouble {
  dd_real value;

  DoubleDouble(double number = 0) : value(number) {}
  DoubleDouble(const dd_real& number) : value(number) {}
  double rounded() const { return value.x[0]; }

  friend DoubleDouble operator-(const DoubleDouble& a) { return -a.value; }
  friend DoubleDouble operator+(const DoubleDouble& a, const DoubleDouble& b) {
    return dd_real::ieee_add(a.value, b.value);
  }
  friend DoubleDouble operator-(const DoubleDouble& a, const DoubleDouble& b) { return a + -b; }
  friend DoubleDouble operator*(const DoubleDouble& a, const DoubleDouble& b) {
    return a.value * b.value;
  }
  friend DoubleDouble operator/(const DoubleDouble& a, const DoubleDouble& b) {
    return dd_real::accurate_div(a.value, b.value);
  }
  friend bool operator<(const DoubleDouble& a, const DoubleDouble& b) { return a.value < b.value; }
  friend bool operator==(const DoubleDouble& a, const DoubleDouble& b) {
    return a.value == b.value;
  }

  friend bool isnan(const DoubleDouble& a) { return std::isnan(a.rounded()); }
  friend DoubleDouble abs(const DoubleDouble& a) { return ::abs(a.value); }
  friend DoubleDouble floor(const DoubleDouble& a) { return ::floor(a.value); }
  friend DoubleDouble sqrt(const DoubleDouble& a) {
    return a.is_positive() ? ::sqrt(a.value) : std::sqrt(a.rounded());
  }
  friend DoubleDouble log(const DoubleDouble& a) {
    return a.is_positive() ? ::log(a.value) : std::log(a.rounded());
  }
  friend DoubleDouble exp(const DoubleDouble& a) {
    return a.is_below(700) ? ::exp(a.value) : std::exp(a.rounded());
  }
  friend DoubleDouble sinh(const DoubleDouble& a) {
    return a.is_below(700) ? ::sinh(a.value) : std::sinh(a.rounded());
  }
  friend DoubleDouble tanh(const DoubleDouble& a) {
    return a.is_below(300) ? ::tanh(a.value) : std::tanh(a.rounded());
  }
  friend DoubleDouble sin(const DoubleDouble& a) {
    return a.is_below(1e15) ? ::sin(a.value) : std::nan("");
  }
  friend DoubleDouble cos(const DoubleDouble& a) {
    return a.is_below(1e15) ? ::cos(a.value) : std::nan("");
  }
  friend DoubleDouble atan2(const DoubleDouble& a, const DoubleDouble& b) {
    const bool ordinary = (abs(a) + abs(b)).is_below(1e150) && 1e-150 < abs(a) + abs(b);
    return ordinary ? ::atan2(a.value, b.value) : std::atan2(a.rounded(), b.rounded());
  }
  friend DoubleDouble pow(const DoubleDouble& a, const DoubleDouble& b) {
    if (abs(a).is_positive() && b.is_below(1e6) && floor(b) == b)
      return ::npwr(a.value, static_cast<int>(b.rounded()));
    return a.is_positive() ? exp(b * log(a)) : std::pow(a.rounded(), b.rounded());
  }

  /// log2 of its size, for choosing pivots.
  friend double log_size(const DoubleDouble& a) { return std::log2(std::abs(a.rounded())); }

  bool is_positive() const { return rounded() > 0 && std::isfinite(rounded()); }
  bool is_below(double size) const { return std::abs(rounded()) < size; }
};

using PreciseComplex = ComplexOf<DoubleDouble>;
using PreciseVector = std::vector<PreciseComplex>;

inline std::complex<double> rounded(const PreciseComplex& z) {
  return {z.re.rounded(), z.im.rounded()};
}

inline std::vector<std::complex<double>> rounded(std::span<const PreciseComplex> values) {
  std::vector<std::complex<double>> result;
  result.reserve(values.size());
  for (const PreciseComplex& z : values) result.push_back(rounded(z));
  return result;
}

inline double size_of(const PreciseComplex& z) { return jomega::size_of(rounded(z)); }

inline bool is_finite(const PreciseVector& values) {
  return std::ranges::all_of(values, [](const auto& z) { return std::isfinite(size_of(z)); });
}

}  // namespace jomega::numeric
