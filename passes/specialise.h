#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// The program for s = j w alone: the real part of s becomes the constant 0.
ir::Program restrict_to_axis(const ir::Program& program);

/// Turns these parameters into further inputs, so that each lane of a kernel has its own values.
ir::Program vary_parameters(const ir::Program& program, std::span<const std::size_t> varied);

}  // namespace jomega::passes
