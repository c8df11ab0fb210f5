#pragma once

#include "frontend/netlist/netlist.h"

namespace jomega {

/// Puts the operating point in place of the circuit's signals, and adds the small-signal equivalent
/// of each device, whose values are parameters such as "Q1.gm". A linear deck needs no ngspice.
Circuit linearise(Netlist netlist, const ReadOptions& options);

/// Reads a deck in memory, and linearises it.
Circuit parse_circuit(std::string_view bytes, const std::string& path = "deck.cir",
                      const ReadOptions& options = {});
/// The same for a file.
Circuit read_circuit(const std::string& path, const ReadOptions& options = {});

}  // namespace jomega
