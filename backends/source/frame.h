#pragma once

#include "ir/program.h"

namespace jomega::backends {

/// Where a program's values lie. Input i is row i.
struct Frame {
  /// It runs once for a set of values, and its outputs are known values, not rows.
  bool is_prepare = false;
  /// The first place of each output.
  std::vector<std::uint32_t> outputs;
  /// The rows from this one on are the program's own.
  std::uint32_t first_free_row = 0;
};

}  // namespace jomega::backends
