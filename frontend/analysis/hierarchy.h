#pragma once

#include <memory>

#include "frontend/analysis/block.h"
#include "frontend/analysis/partition.h"
#include "frontend/analysis/sampled_equations.h"

namespace jomega::analysis {

/// A block of the partition tree, analysed.
struct ReducedBlock {
  /// Where an input comes from: a stamp, or a symbol of the left or the right child.
  struct Source {
    std::uint32_t block;  // no_index for a stamp
    std::uint32_t index;
  };
  /// Shared by all blocks of one pattern.
  std::shared_ptr<const Reduction> reduction;
  /// What its own rows, columns and inputs (from symbol 1 on) stand for.
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> columns;
  std::vector<Source> inputs;
};

struct Hierarchy {
  /// As in the tree.
  std::vector<ReducedBlock> blocks;
  /// The blocks, each after its children, and each subtree in one piece.
  std::vector<std::uint32_t> postorder;
  std::size_t analysed_count = 0;
};

struct Attempt {
  Policy policy;
  /// Suppress the nodes that the probes read last, which spares back substitution.
  bool outputs_last = true;
  int threads = 1;
  std::function<void(double)> progress;
};

/// Terminal block analysis of the leaves, and middle block analysis up to the root. Nothing if a
/// block passes the policy's work limit.
std::optional<Hierarchy> analyse_tree(const SampledEquations& system, const PartitionTree& tree,
                                      const Attempt& attempt);

}  // namespace jomega::analysis
