#pragma once

#include "backends/jit/jit.h"

namespace jomega::backends {

/// A program cut into functions that run one after another, and what each keeps in registers.
struct Pieces {
  /// Doubles in one machine vector, and in all that are interleaved.
  std::size_t width = 0;
  std::size_t lanes = 0;
  /// Where each function's instructions end.
  std::vector<ir::Value> ends;
  /// By instruction, a bit for each operand: it is not in a register, and must be loaded.
  std::vector<std::uint8_t> loads;
  /// The workspace slot of each computed value that is ever loaded; else ir::no_value.
  std::vector<std::uint32_t> slots;
  std::uint32_t slot_count = 0;
  /// Each real output's value and row, in the order of the values.
  std::vector<std::pair<ir::Value, std::uint32_t>> stores;
};

Pieces cut_into_pieces(const ir::Program& program, JitLayout layout);

}  // namespace jomega::backends
