#pragma once

#include <memory>

#include "backends/kernel.h"

namespace jomega::backends {

/// A kernel that interprets the program's tape, each step on many points at once. It is ready at
/// once and any size suits it. It takes no more lanes than `most_lanes`; with 1 it is scalar.
std::unique_ptr<Kernel> make_vm(const ir::Program& program, std::size_t most_lanes = 32);

}  // namespace jomega::backends
