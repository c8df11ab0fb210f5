#pragma once

#include "backends/jit/jit.h"

namespace jomega::backends {

/// A program cut into functions that run one after another.
struct Pieces {
  /// Doubles in one machine vector, and in all that are interleaved.
  std::size_t width = 0;
  std::size_t lanes = 0;
  /// Where each function's instructions end.
  std::vector<ir::Value> ends;
  /// The workspace slot of each value that a later function reads; else ir::no_value.
  std::vector<std::uint32_t> slots;
  std::uint32_t slot_count = 0;
  /// Each real output's value and row, in the order of the values.
  std::vector<std::pair<ir::Value, std::uint32_t>> stores;
};

Pieces cut_into_pieces(const ir::Program& program, JitLayout layout);

}  // namespace jomega::backends
