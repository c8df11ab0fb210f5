#pragma once

// The order of the symbols, on which a diagram's size depends above all.

#include "frontend/algebra/bordered_matrix.h"
#include "frontend/ddd/frontier.h"

namespace jomega::ddd {

using Order = std::vector<std::uint32_t>;

/// The states that one step is expected to have, from the number of lines that are open, that have
/// been closed, and of items that are done.
using StepCost = double (*)(std::size_t open, std::size_t closed, std::size_t done);

/// The best few of many greedy orders of items, each of which touches some lines, that keep few
/// lines open at a time. The cheapest is first. There is none if all are beyond any budget.
std::vector<Order> narrow_orders(const std::vector<std::vector<std::uint32_t>>& items,
                                 std::size_t line_count, StepCost cost, std::size_t wanted);

/// The states that expand_minor would pass through if every one that is conceivable occurred.
/// Rows are the even lines.
double forecast_states(std::span<const Placed> symbols);

/// Orders of the equations, for an expansion row by row.
std::vector<Order> order_rows(const algebra::Shape& shape,
                              const std::vector<algebra::Entry>& entries);

}  // namespace jomega::ddd
