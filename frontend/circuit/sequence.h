#pragma once

#include <string>
#include <vector>

#include "ir/program.h"

namespace jomega {

/// A sequence of expressions: a program, and what a person needs to read it.
struct Sequence {
  /// Its outputs are the responses. It may hold dead code.
  ir::Program program;

  struct Name {
    ir::Value value;
    /// A hint, such as "G1", "sC2", "P(n3)" or "T(n3,out)": neither unique nor an identifier.
    std::string text;
  };
  /// The elements' admittances and gains: inputs, when operations are counted.
  std::vector<Name> stamps;
  /// Multipliers and matrix entries.
  std::vector<Name> names;

  /// The partition tree: children precede their parent, and the root is last.
  struct Block {
    std::string name;
    /// Indices of the two blocks that a middle block joins; none for a terminal block.
    std::vector<std::uint32_t> children;
    std::vector<std::string> elements;
    std::vector<std::string> tearing_nodes;
    /// Its expressions are the values from `begin` up to `end`.
    ir::Value begin = 0;
    ir::Value end = 0;
  };
  std::vector<Block> blocks;

  /// Not empty if this is a building block. Its outputs are then the reduced MNA matrix, row by
  /// row: a square whose first rows and columns are these pins (the currents that enter them, and
  /// their voltages to ground), and whose others are variables that could not be suppressed.
  std::vector<std::string> pins;
  std::string block_name;
};

}  // namespace jomega
