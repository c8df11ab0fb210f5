#pragma once

#include "frontend/bias/bias_deck.h"
#include "frontend/bias/ngspice.h"

namespace jomega::bias {

/// Where a linearised circuit strays furthest from ngspice's own AC analysis of the original.
struct Mismatch {
  /// Relative.
  double error = 0;
  Node node = ground;
  double hertz = 0;
};

/// Compares the voltages at the nonlinear parts, at a few frequencies across the band. What SPICE
/// cannot say, such as a LAPLACE gain, acts on both sides as it does at DC.
Mismatch cross_check(Ngspice& ngspice, const BiasCircuit& bias, Circuit linearised,
                     std::span<const double> parameters, const Frequencies& band);

}  // namespace jomega::bias
