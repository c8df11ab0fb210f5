#pragma once

#include <memory>

#include "backends/kernel.h"

namespace jomega::backends {

/// How straight-line code is laid out. A field of 0 is chosen from the program.
struct JitLayout {
  /// Vectors that go through each instruction together, to hide the latency of a chain.
  std::size_t interleave = 0;
  /// Instructions in each function: LLVM's time grows faster than a function's length.
  std::size_t piece_size = 0;
};

/// Machine code for the host, by LLVM's ORC JIT. The program must be in real arithmetic.
std::unique_ptr<Kernel> make_jit(const ir::Program& program, JitLayout layout = {});

/// The LLVM IR that make_jit compiles.
std::string print_llvm(const ir::Program& program, JitLayout layout = {});

}  // namespace jomega::backends
