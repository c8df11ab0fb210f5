#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Drops every instruction that leads to no output.
ir::Program remove_dead_code(ir::Program program);

}  // namespace jomega::passes
