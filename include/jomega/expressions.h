#pragma once

// A circuit's sequence of expressions, written out for people and for other tools.

#include "jomega/error.h"
#include "jomega/options.h"

namespace jomega {

enum class ExpressionFormat {
  soe,       // a .soe file, which can stand in place of the deck
  latex,     // the same lines, as a LaTeX document
  tree,      // the partition tree, as indented text
  graphviz,  // the partition tree, for `dot`
};

struct ExpressionOptions {
  ExpressionFormat format = ExpressionFormat::soe;
  /// For the loop-index partitioner, in place of the deck's `.option`s: the fewest branches in a
  /// block, and the most blocks. 0 keeps the deck's.
  int bmin = 0;
  int parts = 0;
  /// A building block, in place of the outputs: the reduced matrix of the whole deck at `pins`,
  /// saved under the name `block`; or, with no pins, that of the subcircuit called `block`.
  std::string block;
  std::vector<std::string> pins;
};

/// The counts are those of the `soe` text. A division is a multiplication and a subtraction an
/// addition; signs, `param` lines and `stamp` lines are free.
struct Expressions {
  std::string text;
  std::size_t multiplications = 0;
  std::size_t additions = 0;
  /// Calls of sqrt, exp and their kin.
  std::size_t functions = 0;
  std::size_t equations = 0;
  /// The blocks of the partition tree, and how many of them differed and so had to be analysed.
  std::size_t blocks = 0;
  std::size_t analysed_blocks = 0;
  /// The strategy that was taken.
  Partition partition = Partition::none;
};

Expressions write_expressions(const std::string& path, const ExpressionOptions& what = {},
                              const Options& options = {});

}  // namespace jomega
