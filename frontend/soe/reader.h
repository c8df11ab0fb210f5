#pragma once

// Reads the .soe format: a sequence of expressions, from jomega or from another tool.

#include <string_view>

#include "frontend/circuit/sequence.h"
#include "jomega/frequencies.h"

namespace jomega {

/// The newest version of the format: the one that is written.
constexpr int soe_format = 1;

struct SequenceFile {
  /// It has no blocks. Its parameters follow the conventions of Circuit::values.
  Sequence sequence;
  std::string title;
  Frequencies sweep;
  /// The line on which each parameter is declared or, failing that, first used.
  std::vector<std::uint32_t> parameter_lines;
};

/// `path` names the text in messages. A fault is an Error that starts `path:line:`.
SequenceFile parse_sequence(std::string_view text, const std::string& path = "sequence.soe");

/// The operation that a function's name stands for, such as "sqrt"; Op::constant if none.
ir::Op soe_function(std::string_view name);

}  // namespace jomega
