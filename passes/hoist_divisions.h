#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// A vector division takes as long as thirty multiplications. After this pass:
/// - divisions by one divisor share its reciprocal;
/// - a divisor, or a factor of one, that changes less often than the quotient is inverted alone, so
///   that hoist_invariants can move it out of the sweep;
/// - no divisor is complex: 1/z is conj(z) times the real 1/norm(z).
ir::Program hoist_divisions(const ir::Program& program);

}  // namespace jomega::passes
