#pragma once

#include "backends/source/model.h"

namespace jomega {

/// Joins the first stages of a model's kernels into one `prepare`, so that what they have in common
/// is computed once. `firsts[k]` is the first stage of `kernels[k]`, whose parameters become places
/// among the model's known values.
///
/// `values` is the program that holds the formulas of derived parameters, and `responses` the one
/// that decides which free symbols are needed. The model must have its parameters; they get their
/// places.
void link_stages(backends::SourceModel& model, const ir::Program& values,
                 const ir::Program& responses, std::span<const ir::Program> firsts,
                 std::span<ir::Program* const> kernels);

}  // namespace jomega
