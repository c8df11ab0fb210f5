#include "passes/fold_constants.h"

#include "passes/signs.h"

namespace jomega::passes {

ir::Program fold_constants(const ir::Program& program) {
  return rewrite_with_signs(
      program,
      [](ir::Builder& builder, ir::Op op, ir::Value a, ir::Value b, ir::Value c) {
        return builder.make(op, a, b, c);
      },
      [](ir::Builder& builder, const ir::Instruction& leaf) { return builder.copy(leaf, {}); });
}

}  // namespace jomega::passes
