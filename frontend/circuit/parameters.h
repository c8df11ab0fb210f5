#pragma once

// New defaults for parameters, and the folding of those that need not stay symbols.

#include <string_view>
#include <utility>

#include "frontend/circuit/circuit.h"

namespace jomega {

using Settings = std::vector<std::pair<std::string, double>>;

/// For each parameter, the `given_or` that reads it if a formula stands behind it, or no_value.
std::vector<ir::Value> find_formulas(const ir::Program& program);

/// Gives parameters new defaults. A derived one stops following its formula. A source's name is let
/// through, because the reader applies that.
void apply_settings(Circuit& circuit, const Settings& settings);
void apply_settings(ir::Program& program, const Settings& settings, std::string_view file);

/// Keeps the parameters that `symbols` names: "all", "none", or patterns such as "R1,C*". Any other
/// becomes its default or its formula, and leaves the list; a free symbol has neither, and stays.
/// Handles into Circuit::values from outside the circuit are void afterwards.
void fold_symbols(Circuit& circuit, std::string_view symbols);

/// The same for any program, with the locations of its parameters. Returns each value's new handle.
std::vector<ir::Value> fold_symbols(ir::Program& program, std::vector<Location>& locations,
                                    std::string_view symbols, std::string_view file);

/// Calls `visit` on each handle that the elements hold.
template <class Elements, class Visit>
void for_each_value(Elements& elements, Visit visit) {
  for (auto& element : elements) {
    if (element.value != ir::no_value) visit(element.value);
    if (element.second != ir::no_value) visit(element.second);
    for (auto& control : element.controls) visit(control.gain);
  }
}

}  // namespace jomega
