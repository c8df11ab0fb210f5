#pragma once

// New defaults for parameters, and the folding of those that need not stay symbols.

#include <string_view>
#include <utility>

#include "frontend/circuit/circuit.h"

namespace jomega {

using Settings = std::vector<std::pair<std::string, double>>;

/// For each parameter, the `given_or` that reads it if a formula stands behind it, or no_value.
std::vector<ir::Value> find_formulas(const ir::Program& program);

/// Whether any of these values depends on each parameter.
std::vector<bool> parameters_read(const ir::Program& program, std::span<const ir::Value> values);

/// Gives parameters new defaults. A derived one stops following its formula. A source's name is let
/// through, because the reader applies that.
void apply_settings(Circuit& circuit, const Settings& settings);
void apply_settings(ir::Program& program, const Settings& settings, std::string_view file);

/// How many of the program's parameters users see. They are the first.
std::size_t count_visible(const Circuit& circuit, const ir::Program& program);

/// Narrows the parameters that a pattern matches to those that it means.
void keep_meant(std::span<const ParameterRole> roles, std::vector<std::size_t>& matched);

/// The parameters that `symbols` names: "all", "none", or patterns such as "R1,C*". A free symbol
/// is always among them.
std::vector<bool> choose_symbols(const ir::Program& program, std::span<const ParameterRole> roles,
                                 std::string_view symbols, std::string_view file);

/// Keeps these parameters, in this order. Any other becomes its default or its formula. Returns
/// each value's new handle.
std::vector<ir::Value> keep_parameters(ir::Program& program, std::span<const std::uint32_t> kept);
/// The same for a circuit's values. Handles from outside the circuit are void afterwards.
std::vector<ir::Value> keep_parameters(Circuit& circuit, std::span<const std::uint32_t> kept);

/// Keeps the parameters that `symbols` names.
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
