#pragma once

#include "passes/guard.h"

namespace jomega::passes {

/// Guard::quick. Each check follows its value at once, so that no value lives longer for it.
ir::Program guard_quickly(const ir::Program& program, const Judged& judged);

}  // namespace jomega::passes
