#pragma once

#include "jomega/fit.h"

namespace jomega::fitting {

/// A value that is varied. The optimiser sees x = log(value / start).
struct Unknown {
  std::size_t parameter = 0;
  std::string name;
  double start = 0;
  /// The bounds nearest to zero and farthest from it. Both have the sign of the start.
  double inner = 0;
  double outer = 0;

  double least_x() const;
  double most_x() const;
  /// On a bound, it is exactly that bound.
  double value(double x) const;
};

/// The values that `how` varies, starting from the evaluator's.
std::vector<Unknown> choose_unknowns(const Model& model, Evaluator& evaluator,
                                     const FitOptions& how, std::vector<std::string>& warnings);

}  // namespace jomega::fitting
