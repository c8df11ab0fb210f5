#pragma once

#include "ir/evaluate.h"

namespace jomega::ir {

/// The outputs at a random point, in which a parameter's value follows from the seed and its index.
/// Programs with the same fingerprint compute the same function.
std::vector<ComplexResidue> fingerprint(const Program& program, std::uint64_t seed = 1);

}  // namespace jomega::ir
