#pragma once

#include "jomega/monte_carlo.h"
#include "runtime/problem.h"

namespace jomega::sampling {

/// Gives each sample its parameter values. A value is its nominal one times 1 + spread * draw,
/// where a derived parameter's nominal value follows from the same sample's other values.
class Sampler {
 public:
  Sampler(const Problem& problem, std::span<const Tolerance> tolerances, std::uint64_t seed);

  /// In the model's order; `tolerances` has their names.
  const std::vector<std::size_t>& parameters() const { return parameters_; }
  const std::vector<Tolerance>& tolerances() const { return tolerances_; }

  /// Writes values[sample][parameter], and returns the number of samples in which a sign changed.
  std::uint64_t draw(std::uint64_t first, std::span<double> values) const;

 private:
  void build_formulas(const ir::Program& values);

  std::uint64_t seed_;
  std::vector<std::size_t> parameters_;
  std::vector<Tolerance> tolerances_;
  /// Each parameter's own stream of random numbers.
  std::vector<std::uint64_t> streams_;
  std::vector<double> nominal_;
  /// From the factors to the values. It has no outputs if no varied value depends on another.
  ir::Program formulas_;
};

}  // namespace jomega::sampling
