#pragma once

// The operations that have no vector instruction, on many lanes at once.

#include <cstddef>

#include "ir/op.h"

namespace jomega::backends {

/// d[k] = op(a[k], b[k]) for k below `count`. The result may take the place of an operand.
void apply_to_lanes(ir::Op op, double* d, const double* a, const double* b, std::size_t count);

}  // namespace jomega::backends
