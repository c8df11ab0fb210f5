#pragma once

#include "ir/program.h"

namespace jomega::passes {

struct Stages {
  /// From the parameters to real values, once for each set of them.
  ir::Program prepare;
  /// Its parameters are those values, and its outputs the program's.
  ir::Program evaluate;
};

/// Moves all that does not depend on the inputs out of the sweep.
Stages hoist_invariants(const ir::Program& program);

/// Stages of which the first only passes the parameters on.
Stages hoist_nothing(const ir::Program& program);

/// The two as one program again.
ir::Program join_stages(const Stages& stages);

}  // namespace jomega::passes
