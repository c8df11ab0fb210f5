#pragma once

#include <optional>

#include "numeric/sparse_solver.h"

namespace jomega::numeric {

/// One for each right-hand side.
using Solutions = std::optional<std::vector<PreciseVector>>;

/// Solves until the `watched` unknowns are right in all the digits of a double, however small they
/// are; with none watched, until the solution as a whole is. Nothing if the matrix is singular.
///
/// KLU's factors are refined in double-double. Where that does not converge, or nears underflow,
/// the matrix is eliminated in ever more bits until two precisions agree.
Solutions solve_precisely(const SparseMatrix& matrix, const PreciseVector& values,
                          std::span<const PreciseVector> right_sides,
                          std::span<const std::uint32_t> watched, bool transposed = false);

}  // namespace jomega::numeric
