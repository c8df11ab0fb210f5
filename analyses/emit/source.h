#pragma once

#include "jomega/emit.h"
#include "runtime/model_state.h"

namespace jomega {

/// C or Fortran. `what` has its name.
Emitted emit_source(const Model::State& model, const EmitOptions& what, const Options& options);

}  // namespace jomega
