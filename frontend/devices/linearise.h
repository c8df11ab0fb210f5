#pragma once

#include "frontend/devices/large_signal.h"
#include "frontend/netlist/netlist.h"

namespace jomega::devices {

/// Puts the operating point in place of the circuit's signals, and adds the small-signal equivalent
/// of each device, whose values are parameters such as "Q1.gm". A linear deck needs no ngspice.
void linearise(Circuit& circuit, const LargeSignal& large_signal, const ReadOptions& options);

}  // namespace jomega::devices
