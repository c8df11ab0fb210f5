#pragma once

#include <string>

#include "frontend/circuit/circuit.h"

namespace jomega {

/// A flat deck of the circuit at its default values, with its sweep and its prints. jomega reads it
/// back to the same response. So does ngspice, unless it has free symbols, or gains that are
/// neither rational in s nor delays.
std::string write_deck(const Circuit& circuit);

}  // namespace jomega
