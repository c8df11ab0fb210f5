#pragma once

// Tan, Guo and Qi's hierarchical construction (DAC 2004).

#include "frontend/ddd/frontier.h"

namespace jomega::ddd {

/// A square matrix whose nodes are numbered in the order of their suppression. Node k has the row
/// 2k and the column 2k + 1. The symbols are sorted by their first node.
struct NodeMatrix {
  std::uint32_t size = 0;
  std::vector<Placed> symbols;
};

struct HierarchicalResult {
  /// The determinant's terms, without their signs.
  Vertex root = zero_terminal;
  /// What each of the diagram's symbols is in the matrix.
  std::vector<std::uint32_t> symbols;
  /// The number of partial diagrams of each subcircuit, from the innermost out.
  std::vector<std::size_t> partial_counts;
};

/// Each subcircuit has `internal_nodes` nodes of its own and holds the one before it. The diagonal
/// must be full, but for the last node's. `diagram` must hold nothing else.
HierarchicalResult expand_hierarchically(Diagram& diagram, const NodeMatrix& matrix,
                                         std::uint32_t internal_nodes);

}  // namespace jomega::ddd
