#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "frontend/circuit/circuit.h"

namespace jomega {

struct ReadOptions {
  std::function<void(std::string_view message)> warn;
  /// What the caller will set. The reader applies only what cannot change later: a source's AC
  /// magnitude, and a `.param` that decides something other than an element's value.
  std::vector<std::pair<std::string, double>> set;
  /// If not empty, this subcircuit is read in place of the deck. Instance 0 then has its pins.
  std::string subcircuit;
  /// Where a linearisation is checked, if not across the deck's own sweep.
  Frequencies band;
  /// If it is given, the deck can include no file outside this folder.
  std::string folder;
};

/// Reads a SPICE or SCAPP deck, and linearises it if it has nonlinear parts. All of its errors come
/// in one Error.
Circuit read_circuit(const std::string& path, const ReadOptions& options = {});

/// The bytes of an input file, within the limit on their number.
std::string read_input(const std::string& path);

/// Reads a deck in memory. `path` names it in messages, and anchors its includes.
Circuit parse_circuit(std::string_view bytes, const std::string& path = "deck.cir",
                      const ReadOptions& options = {});

/// A number as decks write it: 4.7k, 4k7, 10MEGHZ.
std::optional<double> parse_number(std::string_view text);

}  // namespace jomega
