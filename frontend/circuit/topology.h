#pragma once

// What the connections alone say about a circuit.

#include <span>

#include "frontend/circuit/circuit.h"

namespace jomega {

struct Topology {
  /// One node of each part that has no path to ground. Any potential will do for it.
  std::vector<Node> references;
  /// Whether a controlled source or a response reads each element's current.
  std::vector<bool> sensed;
  /// Shorts that only double other shorts, and are left out.
  std::vector<bool> redundant;
};

/// A resistor or an uncoupled inductor whose value is the constant 0.
std::vector<bool> find_shorts(const Circuit& circuit);

/// Refuses a circuit that is singular whatever its values, naming the elements at fault: a loop of
/// voltage sources, a current into nothing, a voltage that nothing defines. `pins` count as
/// grounded.
Topology check_topology(const Circuit& circuit, std::span<const Response> responses,
                        std::span<const Node> pins);

}  // namespace jomega
