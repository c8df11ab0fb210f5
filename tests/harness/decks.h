#pragma once

#include <string>
#include <vector>

#include "frontend/circuit/circuit.h"

namespace jomega::test {

/// A deck's circuit, and the responses that it prints.
struct Deck {
  Circuit circuit;
  std::vector<Response> responses;

  explicit Deck(const std::string& text);
};

/// An RC mesh, driven at one corner, that prints the voltage at the other.
std::string mesh_deck(int rows, int columns);

}  // namespace jomega::test
