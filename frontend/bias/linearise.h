#pragma once

#include <memory>

#include "frontend/netlist/netlist.h"

namespace jomega {

namespace bias {
struct BiasProblem;
}

struct Linearised {
  Circuit circuit;
  /// If the bias is followed, and the deck has one.
  std::shared_ptr<bias::BiasProblem> bias;
  /// It has one, which is not followed.
  bool holds_bias = false;
};

/// Puts the operating point in place of the circuit's signals, and adds the small-signal equivalent
/// of each device, whose values are parameters such as "Q1.gm". A linear deck needs no ngspice.
Linearised linearise(Netlist netlist, const ReadOptions& options);

/// Applies the caller's values, keeps the parameters that `symbols` names, and puts them in the
/// order of their roles. The bias is dropped if none of them moves it.
void settle_parameters(Linearised& linearised, const ReadOptions& options,
                       std::string_view symbols);

/// Reads a deck in memory, and linearises it.
Circuit parse_circuit(std::string_view bytes, const std::string& path = "deck.cir",
                      const ReadOptions& options = {});
/// The same for a file.
Circuit read_circuit(const std::string& path, const ReadOptions& options = {});

}  // namespace jomega
