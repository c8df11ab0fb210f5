#pragma once

#include "jomega/emit.h"
#include "runtime/model_state.h"

namespace jomega {

/// The guard that serves at any values and any s.
inline passes::Guard guard_for_all(const Plan& plan) {
  return plan.is_star_mesh() ? passes::Guard::quick : passes::Guard::thorough;
}

/// C or Fortran. `what` has its name.
Emitted emit_source(const Model::State& model, const EmitOptions& what, const Options& options);

}  // namespace jomega
