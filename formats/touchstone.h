#pragma once

// What a port matrix and its Touchstone file agree on.

#include "jomega/ports.h"

namespace jomega {

/// The reference impedance of each port.
std::vector<double> port_references(const PortOptions& options);

/// 'S', 'Y' or 'Z'.
constexpr char letter_of(PortMatrix matrix) { return "SYZ"[static_cast<int>(matrix)]; }

}  // namespace jomega
