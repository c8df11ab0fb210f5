#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Fuses each product that only one sum reads into that sum.
ir::Program fuse_multiply_add(const ir::Program& program);

}  // namespace jomega::passes
