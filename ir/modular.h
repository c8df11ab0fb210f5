#pragma once

#include <cmath>
#include <cstdint>

namespace jomega::ir {

/// A number modulo the prime 2^61 - 1. Two rational functions that agree at a random point are the
/// same function, but for a chance of about their degree in 2^61. -1 has no root here, so pairs of
/// residues behave as complex numbers do.
class Residue {
 public:
  static constexpr std::uint64_t prime = (std::uint64_t{1} << 61) - 1;

  Residue() = default;
  /// The exact image of a finite double, which is an integer times a power of two.
  explicit Residue(double number);
  /// A residue that looks random, and is the same for the same seed.
  static Residue random(std::uint64_t seed);

  std::uint64_t bits() const { return bits_; }
  bool is_zero() const { return bits_ == 0; }
  /// Zero for zero.
  Residue inverse() const;

  friend Residue operator+(Residue a, Residue b) { return reduced(a.bits_ + b.bits_); }
  friend Residue operator-(Residue a, Residue b) { return reduced(a.bits_ + prime - b.bits_); }
  friend Residue operator-(Residue a) { return reduced(prime - a.bits_); }
  friend Residue operator*(Residue a, Residue b) {
    const auto product = static_cast<__uint128_t>(a.bits_) * b.bits_;
    return reduced((static_cast<std::uint64_t>(product) & prime) +
                   static_cast<std::uint64_t>(product >> 61));
  }
  friend Residue operator/(Residue a, Residue b) { return a * b.inverse(); }
  friend bool operator==(Residue a, Residue b) = default;
  /// Any residue but zero is as good a pivot as another.
  friend double log_size(Residue a) { return a.is_zero() ? -HUGE_VAL : 0; }

 private:
  /// Of a number below twice the prime.
  static Residue reduced(std::uint64_t bits) {
    Residue result;
    result.bits_ = bits >= prime ? bits - prime : bits;
    return result;
  }

  std::uint64_t bits_ = 0;
};

}  // namespace jomega::ir
