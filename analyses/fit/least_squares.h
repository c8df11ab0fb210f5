#pragma once

// Least squares within a box, on Eigen's Levenberg-Marquardt. It knows no circuits.

#include <functional>
#include <span>
#include <vector>

namespace jomega::fitting {

struct LeastSquares {
  std::size_t rows = 0;
  std::vector<double> lower;
  std::vector<double> upper;
  /// Fills residuals[row] and, unless it is empty, jacobian[unknown][row]. False if there are none
  /// at x. Unknowns and residuals are scaled so that 1 is a large change.
  std::function<bool(std::span<const double> x, std::span<double> residuals,
                     std::span<double> jacobian)>
      evaluate;
};

struct Minimum {
  std::vector<double> x;
  /// Of the residuals; infinite if there are none.
  double norm = 0;
  bool converged = false;
};

/// Descends from x. Along a direction in which the residuals do not change, it stays where it is.
Minimum descend(const LeastSquares& problem, std::vector<double> x, int iterations);

/// The standard error of each unknown at a minimum, with the residuals taken for noise: infinite if
/// it has a part in a direction in which they do not change, and NaN if it is on a bound.
std::vector<double> standard_errors(const LeastSquares& problem, std::span<const double> x);

}  // namespace jomega::fitting
