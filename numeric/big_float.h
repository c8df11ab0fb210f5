#pragma once

#include <gmpxx.h>

#include <algorithm>
#include <cmath>

#include "numeric/double_double.h"

namespace jomega::numeric {

/// A number of any precision, and with no limit on its exponent. A result has the precision of its
/// finer operand.
class BigFloat {
 public:
  explicit BigFloat(double number = 0) : value_(number, 64) {}
  BigFloat(const DoubleDouble& number, mp_bitcnt_t bits) : value_(number.value.x[0], bits) {
    value_ += number.value.x[1];
  }
  /// From any of GMP's numbers and expressions.
  template <class Kind, class Expression>
  BigFloat(const __gmp_expr<Kind, Expression>& number, mp_bitcnt_t bits) : value_(number, bits) {}
  BigFloat(const BigFloat&) = default;
  BigFloat(BigFloat&&) = default;
  /// GMP's own assignment would round to the precision that was there.
  BigFloat& operator=(BigFloat other) noexcept {
    value_.swap(other.value_);
    return *this;
  }

  double rounded() const { return value_.get_d(); }
  /// 0 below the range of doubles, and NaN above it.
  DoubleDouble narrowed() const {
    const double size = log_size(*this);
    if (size < -1080 || size >= 1023) return size < 0 ? 0 : std::nan("");
    return DoubleDouble(rounded()) + (*this - BigFloat(rounded())).rounded();
  }

  friend BigFloat operator-(const BigFloat& a) { return {-a.value_, a.value_.get_prec()}; }
  friend BigFloat operator+(const BigFloat& a, const BigFloat& b) {
    return {a.value_ + b.value_, finer(a, b)};
  }
  friend BigFloat operator-(const BigFloat& a, const BigFloat& b) {
    return {a.value_ - b.value_, finer(a, b)};
  }
  friend BigFloat operator*(const BigFloat& a, const BigFloat& b) {
    return {a.value_ * b.value_, finer(a, b)};
  }
  friend BigFloat operator/(const BigFloat& a, const BigFloat& b) {
    return {a.value_ / b.value_, finer(a, b)};
  }
  friend bool operator==(const BigFloat& a, const BigFloat& b) { return a.value_ == b.value_; }
  friend BigFloat abs(const BigFloat& a) { return {::abs(a.value_), a.value_.get_prec()}; }
  friend double log_size(const BigFloat& a) {
    long exponent = 0;
    const double digits = mpf_get_d_2exp(&exponent, a.value_.get_mpf_t());
    return std::log2(std::abs(digits)) + static_cast<double>(exponent);
  }

 private:
  static mp_bitcnt_t finer(const BigFloat& a, const BigFloat& b) {
    return std::max(a.value_.get_prec(), b.value_.get_prec());
  }

  mpf_class value_;
};

}  // namespace jomega::numeric
