#pragma once

// A program as straight-line code: functions that run in turn, each a few loops over the lanes.

#include "backends/source/dialect.h"
#include "backends/source/frame.h"

namespace jomega::backends {

struct Statement {
  enum class Kind : std::uint8_t {
    heading,     // `value` is a comment
    definition,  // `target` is a new local of this loop
    store,
  };
  Kind kind;
  std::string target;
  std::string value;
};

struct StraightFunction {
  /// In `prepare` there is one, and it is no loop.
  std::vector<std::vector<Statement>> loops;
  /// Compilers warn of an argument that is not used.
  bool uses_known = false;
  bool uses_rows = false;
};

struct StraightCode {
  std::vector<StraightFunction> functions;
  std::uint32_t row_count = 0;
};

/// `known_names` has a local's name for each known value. `loop_length` is as in SourceModel.
StraightCode write_straight(const ir::Program& program, const Frame& frame,
                            std::span<const std::string> known_names, const Dialect& dialect,
                            std::size_t loop_length);

}  // namespace jomega::backends
