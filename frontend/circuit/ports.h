#pragma once

// A circuit as a multiport: one excitation for each port, and a response for each matrix entry.

#include <span>

#include "frontend/circuit/circuit.h"
#include "jomega/ports.h"

namespace jomega {

using Warn = std::function<void(std::string_view message)>;

/// Takes out any voltage source between the two nodes, with a warning: it drives the circuit from
/// where a port is to be, and turned off it would short that port.
void remove_sources_across(Circuit& circuit, std::array<Node, 2> nodes, const Warn& warn);

/// Turns the circuit's own sources off, and attaches the ports. The responses are row by row.
std::vector<Response> attach_ports(Circuit& circuit, const PortOptions& options,
                                   const Warn& warn = {});

/// The reference impedance of each port.
std::vector<double> port_references(const PortOptions& options);

/// 'S', 'Y' or 'Z'.
constexpr char letter_of(PortMatrix matrix) { return "SYZ"[static_cast<int>(matrix)]; }

}  // namespace jomega
