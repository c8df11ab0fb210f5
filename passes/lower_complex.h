#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Real arithmetic alone, but for a last a + j b in each output. A part that is known to be zero
/// costs nothing, so G times a complex value takes two products, and j w C times G takes one.
ir::Program lower_complex(const ir::Program& program);

/// Writes only the complex square roots, exponentials and logarithms in real functions.
ir::Program lower_complex_functions(const ir::Program& program);

}  // namespace jomega::passes
