#pragma once

#include "frontend/circuit/circuit.h"
#include "support/ascii.h"
#include "support/identifiers.h"

namespace jomega::netlist {

/// Names for a flat deck that any SPICE can read: the circuit's own wherever they are plain enough.
class DeckNames {
 public:
  explicit DeckNames(const Circuit& circuit);

  const std::string& node(Node node) const { return nodes_[node]; }
  std::string new_node(std::string_view hint);
  /// A name that starts with the card's letter: R.X1.R3 for X1.R3.
  std::string new_card(char letter, std::string_view name);
  /// The name for a card that has turned out to be of another kind.
  std::string with_letter(char letter, const std::string& card);

 private:
  std::vector<std::string> nodes_;
  UniqueNames taken_nodes_{UniqueNames::Case::ignored};
  UniqueNames taken_cards_{UniqueNames::Case::ignored};
};

}  // namespace jomega::netlist
