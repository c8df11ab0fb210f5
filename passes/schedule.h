#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Orders the instructions so that few values are alive at once, and a backend can reuse its slots:
/// one elimination subtree after another, with each value consumed as soon as it can be. A program
/// whose own order is better keeps it.
ir::Program schedule(const ir::Program& program);

/// The slots that a program needs in its present order, if each is reused once its value is dead.
/// A complex value takes two; one that does not depend on the inputs takes none.
std::size_t count_slots(const ir::Program& program);

}  // namespace jomega::passes
