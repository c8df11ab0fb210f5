#pragma once

// The ways in which a controlled source's card can give a function.

#include "frontend/netlist/part.h"

namespace jomega::netlist {

/// The values up to the end of the card, or up to its first assignment.
std::vector<Value> read_items(Part& part);

/// SPICE's polynomial of several inputs: 1, a, b, a a, a b, b b, a a a...
Value polynomial(Values& values, std::span<const Value> inputs,
                 std::span<const Value> coefficients);

/// c0 + c1 x + c2 x x...
Value series(Values& values, Value x, std::span<const Value> coefficients);

/// Reads the points and keywords of a FREQ table, up to the end of the card.
Value read_frequency_table(Part& part);

/// Reads HSPICE's `k0, k1... / d0, d1...`.
Value read_coefficient_ratio(Part& part);

/// exp(-s delay)
Value delayed(Values& values, Value delay);

}  // namespace jomega::netlist
