#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Common subexpression elimination. It also finds commuted and negated forms: b + a, b - a and
/// (-a) b cost nothing beside a + b, a - b and a b.
ir::Program share_subexpressions(const ir::Program& program);

}  // namespace jomega::passes
