#pragma once

#include "ir/program.h"

namespace jomega::passes {

/// Computes these values, and all that leads to them, in double-double: about 32 digits, at some
/// twenty times the work. The rest of the program stays in doubles, and reads them rounded.
///
/// Arithmetic and roots get every digit. Any other function is that of the doubles, corrected for
/// the rest of its operand: so it has 16 digits even where it is nearly zero, as at a line's null.
ir::Program widen(const ir::Program& program, std::span<const ir::Value> values);

}  // namespace jomega::passes
