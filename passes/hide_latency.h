#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// List scheduling of real arithmetic for a core that starts two operations a cycle. A pivot's sum,
/// norm and reciprocal are one long chain, and a core cannot look far enough ahead to fill it; so
/// the next pivot's chain is started early, among the last one's updates. No instruction moves up
/// by more than `window` places, which keeps what `schedule` gained.
ir::Program hide_latency(ir::Program program, std::size_t window);

}  // namespace jomega::passes
