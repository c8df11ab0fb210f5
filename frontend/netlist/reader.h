#pragma once

#include "frontend/devices/large_signal.h"
#include "frontend/netlist/netlist.h"

namespace jomega::netlist {

/// A deck before any operating point: its circuit lacks the devices, and reads their signals.
struct Reading {
  Circuit circuit;
  LargeSignal large_signal;
};

/// Everything that parse_circuit does without ngspice.
Reading read_deck(std::string_view bytes, const std::string& path, const ReadOptions& options);

}  // namespace jomega::netlist
