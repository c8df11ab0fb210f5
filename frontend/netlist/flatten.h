#pragma once

#include "frontend/netlist/assembly.h"

namespace jomega::netlist {

/// Reads the elements of the deck, and those of every instance within it.
void flatten(Assembly& assembly, Scope& top);

}  // namespace jomega::netlist
