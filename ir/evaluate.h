#pragma once

// The reference evaluators: slow and plain, the standard for passes and backends.

#include <complex>

#include "ir/interpret.h"
#include "ir/modular.h"

namespace jomega::ir {

/// Every value of the program at the complex frequency s. Further inputs are zero.
std::vector<std::complex<double>> evaluate_values(const Program& program,
                                                  std::span<const double> parameters,
                                                  std::complex<double> s);

/// The outputs alone.
std::vector<std::complex<double>> evaluate(const Program& program,
                                           std::span<const double> parameters,
                                           std::complex<double> s);

using ComplexResidue = ComplexOf<Residue>;

/// Every value, exactly, modulo a prime. A function that is not rational stands for an arbitrary
/// one, which gives the same residue for the same operands.
std::vector<ComplexResidue> evaluate_values_modulo(const Program& program,
                                                   std::span<const Residue> parameters,
                                                   std::span<const Residue> inputs);

}  // namespace jomega::ir
