#pragma once

#include <optional>

#include "runtime/repair/precise_solver.h"
#include "runtime/repair/wide.h"

namespace jomega::repair {

class PreciseSolver::Method {
 public:
  virtual ~Method() = default;

  /// The responses and then, if asked, each one's derivatives by every parameter. `s` has the two
  /// parts of the complex frequency. Nothing if they cannot be trusted.
  virtual std::optional<WideVector> solve(std::span<const Wide> parameters, std::span<const Wide> s,
                                          bool with_derivatives) const = 0;
};

/// Solves the circuit's equations, from the stamps and with pivoting.
std::unique_ptr<PreciseSolver::Method> circuit_method(const Circuit& circuit,
                                                      std::span<const Response> responses);

/// The outputs of a program, in double-double.
WideVector evaluate_wide(const ir::Program& program, std::span<const Wide> parameters,
                         std::span<const Wide> inputs);

bool is_finite(const WideVector& values);

}  // namespace jomega::repair
