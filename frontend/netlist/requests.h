#pragma once

// What a deck asks for beside its circuit.

#include "frontend/netlist/assembly.h"

namespace jomega::netlist {

/// `.options` and `.temp`, which come before the elements because their values depend on them.
void read_options(Assembly& assembly, Scope& top);

/// `.ac`, or else an `ac` line of a `.control` block.
void read_sweep(Assembly& assembly, Scope& top);

/// `.nodeset`, once the nodes are known.
void read_guesses(Assembly& assembly, Scope& top);

/// `.print` and its kin, once the nodes and elements are known.
void read_prints(Assembly& assembly);

}  // namespace jomega::netlist
