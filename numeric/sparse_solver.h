#pragma once

// KLU's pivoting factorisation in doubles, refined against the matrix's own terms. A diagonal that
// sums a large admittance and a small one loses the small one, and the terms do not.

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "numeric/double_double.h"

namespace jomega::numeric {

/// The first entry of a vector less the second. An index beyond the vector stands for nothing.
using Pair = std::array<std::uint32_t, 2>;

/// values[value] * (x[columns[0]] - x[columns[1]]) is added to rows[0] and taken from rows[1]. An
/// index beyond the matrix is no part of it; a longer x can hold a known value there.
struct RankOne {
  Pair rows;
  Pair columns;
  std::uint32_t value;
};

template <class Number>
Number across(const std::vector<Number>& x, Pair pair) {
  if (pair[1] >= x.size()) return pair[0] < x.size() ? x[pair[0]] : Number{};
  return pair[0] < x.size() ? x[pair[0]] - x[pair[1]] : -x[pair[1]];
}

template <class Number>
void inject(std::vector<Number>& x, Pair pair, const Number& amount) {
  if (pair[0] < x.size()) x[pair[0]] = x[pair[0]] + amount;
  if (pair[1] < x.size()) x[pair[1]] = x[pair[1]] - amount;
}

/// std::complex's own product stops to look for infinities.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// A square matrix as a sum of terms, ordered once for any values. Threads can share it.
class SparseMatrix {
 public:
  /// A diagonal pivot is kept if it reaches `pivot_tolerance` of its column.
  SparseMatrix(std::uint32_t size, std::vector<RankOne> terms, double pivot_tolerance);
  SparseMatrix(SparseMatrix&&) noexcept;
  ~SparseMatrix();

  /// An order of the columns in which elimination fills little.
  std::span<const int> column_order() const;

  /// Calls `visit(row, column, value, is_negative)` for each term of each entry.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (const auto& [rows, columns, value] : terms) {
      for (const int r : {0, 1}) {
        for (const int c : {0, 1}) {
          if (rows[r] < size && columns[c] < size) visit(rows[r], columns[c], value, r != c);
        }
      }
    }
  }

  std::uint32_t size;
  std::vector<RankOne> terms;

 private:
  friend class LuFactors;
  struct Pattern;
  std::unique_ptr<Pattern> pattern_;
};

/// The factors at one set of values, for one thread. The matrix must outlive them.
class LuFactors {
 public:
  using Vector = std::vector<std::complex<double>>;

  LuFactors(const SparseMatrix& matrix, const Vector& values);
  LuFactors(LuFactors&&) noexcept;
  ~LuFactors();

  /// False if a pivot is zero.
  bool exist() const;
  /// Turns a right-hand side into its solution, in place.
  void substitute(Vector& vector, bool transposed) const;
  /// Corrects x by its residual, taken in x's own precision, and returns the correction.
  Vector refine(const Vector& values, Vector right, Vector& x, bool transposed) const;
  Vector refine(const PreciseVector& values, PreciseVector right, PreciseVector& x,
                bool transposed) const;

 private:
  struct Klu;
  const SparseMatrix& matrix_;
  std::unique_ptr<Klu> klu_;
};

}  // namespace jomega::numeric
