#pragma once

#include <memory>
#include <optional>

#include "frontend/circuit/equations.h"
#include "runtime/repair/wide.h"

namespace jomega::repair {

/// A square matrix as a sum of stamps. It is never summed in low precision for anything that
/// decides a digit of the result, so a small admittance is not lost beside a large one.
struct SparseSystem {
  std::uint32_t size = 0;
  /// Their values index the values that the solvers are given.
  std::vector<Stamp> stamps;
  /// The unknowns that must come out right in all their digits, however small they are.
  std::vector<std::uint32_t> watched;
};

/// Calls `visit(row, column, stamp, is_negative)` for each term of each entry.
template <class Visit>
void for_each_term(const SparseSystem& system, Visit visit) {
  for (const Stamp& stamp : system.stamps) {
    for (const int i : {0, 1}) {
      for (const int j : {0, 1}) {
        if (stamp.rows[i] != no_index && stamp.columns[j] != no_index)
          visit(stamp.rows[i], stamp.columns[j], stamp, i != j);
      }
    }
  }
}

/// The difference of two elements of a vector, either of which may be no_index.
inline WideComplex across(const WideVector& x, std::array<std::uint32_t, 2> pair) {
  return pair[1] == no_index   ? x[pair[0]]
         : pair[0] == no_index ? -x[pair[1]]
                               : x[pair[0]] - x[pair[1]];
}

/// One for each right-hand side.
using Solutions = std::optional<std::vector<WideVector>>;

/// KLU's pivoting factorisation in doubles, refined against residuals in double-double.
class RefiningSolver {
 public:
  explicit RefiningSolver(const SparseSystem& system);
  ~RefiningSolver();

  /// Nothing unless the refinement converges, which it does not on a singular matrix.
  Solutions solve(const WideVector& values, std::span<const WideVector> right_sides) const;
  /// An order of the columns in which elimination fills little.
  std::span<const int> column_order() const;

 private:
  struct Pattern;
  const SparseSystem& system_;
  std::unique_ptr<Pattern> pattern_;
};

/// Elimination with pivoting in ever more bits and with no limit on the exponent, until two
/// precisions agree. Nothing if the matrix is singular.
Solutions solve_in_many_bits(const SparseSystem& system, std::span<const int> column_order,
                             const WideVector& values, std::span<const WideVector> right_sides);

}  // namespace jomega::repair
