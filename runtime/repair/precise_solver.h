#pragma once

#include <complex>
#include <memory>

#include "frontend/circuit/circuit.h"

namespace jomega::repair {

/// Solves one point of a problem to the last digit of a double, without the kernel's pivots.
/// It is immutable, and safe to share between threads.
class PreciseSolver {
 public:
  PreciseSolver(const Circuit& circuit, std::span<const Response> responses);
  /// For a sequence of expressions, which has no matrix.
  explicit PreciseSolver(const ir::Program& program);
  ~PreciseSolver();

  /// Writes the responses and, unless that span is empty, derivatives[response][parameter]. Where
  /// the equations are singular but the responses have a limit, as a capacitive divider's has at
  /// 0 Hz, that is the result. False if there is none.
  bool solve(std::span<const double> parameters, std::complex<double> s,
             std::span<std::complex<double>> responses,
             std::span<std::complex<double>> derivatives) const;

  class Method;

 private:
  std::unique_ptr<Method> method_;
};

}  // namespace jomega::repair
