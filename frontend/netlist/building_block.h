#pragma once

// A reduced MNA matrix from a .soe file, used as a subcircuit: the library of building blocks of
// Hassoun and Lin (1988).

#include "frontend/netlist/part.h"

namespace jomega::netlist {

/// Defines a subcircuit for each included `.soe` file.
void define_blocks(const Cards& cards, const Circuit& circuit, Deck& deck,
                   Diagnostics& diagnostics);

/// Adds one controlled current for each row of the matrix. `scope` is that of the X card's
/// instance.
void add_block(Part& part, Scope& scope, std::span<const Node> pins);

}  // namespace jomega::netlist
