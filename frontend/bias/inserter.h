#pragma once

#include <functional>

#include "frontend/bias/bias_problem.h"

namespace jomega::bias {

/// A branch of a device's equivalent, and the role that its parameter gets. With none it is left
/// out.
using BranchRole =
    std::function<std::optional<ParameterRole>(std::uint32_t device, const Equivalent::Branch&)>;

/// Adds each device's equivalent to a circuit, under names that it does not have yet, and returns
/// the parameters that were made. `follows` lets a delay follow its model's settings.
std::vector<BiasProblem::Followed> insert_equivalents(Circuit& circuit,
                                                      const LargeSignal& large_signal,
                                                      std::span<const Equivalent> equivalents,
                                                      const BranchRole& role_of, bool follows);

}  // namespace jomega::bias
