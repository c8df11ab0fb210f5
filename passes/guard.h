#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// How a kernel finds the points that it should doubt.
enum class Guard : std::uint8_t {
  none,
  /// Checks where accuracy can be lost suddenly: a divisor or a response that is far smaller than
  /// the terms that were summed for it, or leaves the range of doubles. It is blind to digits that
  /// are lost everywhere, so it serves only where none are.
  quick,
  /// Also weighs every rounding by its effect on the responses, found by a reverse sweep. It needs
  /// no such assumption, and takes about four times as long.
  thorough,
};

/// Appends a real output, "doubt". A point can be trusted if it is at most 1, and not NaN. The
/// first `responses` outputs are the ones whose digits count.
ir::Program add_guard(ir::Program program, std::size_t responses, Guard guard);

}  // namespace jomega::passes
