#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Writes each value that is linear in s as a + s b. So (G1 + s C1) + (G2 + s C2) takes one product
/// at each point, and its sums are done once for each set of values. It leaves dead code.
ir::Program collect_powers(const ir::Program& program);

}  // namespace jomega::passes
