#pragma once

#include "frontend/analysis/hierarchy.h"
#include "frontend/circuit/sequence.h"

namespace jomega::analysis {

/// Joins the blocks' steps into one program, and solves for the responses; or, if the system has
/// pins, gives the root's reduced matrix. A system that is identically singular is an Error.
Sequence write_sequence(const SampledEquations& system, const PartitionTree& tree,
                        const Hierarchy& hierarchy, bool describe);

}  // namespace jomega::analysis
