#pragma once

#include <complex>
#include <functional>

#include "frontend/algebra/system.h"

namespace jomega::roots {

/// H(s) = gain * prod(s - zero) / prod(s - pole). Roots are in rad/s, from the smallest up.
struct Roots {
  std::vector<std::complex<double>> poles;
  std::vector<std::complex<double>> zeros;
  /// Natural frequencies of the circuit that are zeros too, exactly, and so are in neither list.
  std::vector<std::complex<double>> cancelled;
  std::complex<double> gain;
  /// The factor when each root but 0 is written (1 - s / root). It stays in a double's range.
  std::complex<double> low_frequency_gain;
};

/// `poll` is called now and then, and may throw.
Roots find_roots(const algebra::System<algebra::Polynomial>& system,
                 const algebra::Symbols& symbols, const std::function<void()>& poll = {});

}  // namespace jomega::roots
