#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Folds operations on constants and identities such as x + 0 and x - x, and absorbs negations
/// into the sums and products that use them.
ir::Program fold_constants(const ir::Program& program);

}  // namespace jomega::passes
