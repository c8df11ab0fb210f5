#pragma once

#include <string>
#include <vector>

#include "frontend/circuit/circuit.h"
#include "jomega/model.h"

namespace jomega::test {

/// A deck's circuit, and the responses that it prints.
struct Deck {
  Circuit circuit;
  std::vector<Response> responses;

  explicit Deck(const std::string& text);
};

/// Compiles a text, as a file of this name.
Model compile(const std::string& text, const Options& options = {}, const char* name = "deck.cir");

/// An RC mesh, driven at one corner, that prints the voltage at the other.
std::string mesh_deck(int rows, int columns);

}  // namespace jomega::test
