#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "backends/kernel.h"
#include "passes/pipeline.h"

namespace jomega {

/// The two stages of a program, ready to run.
struct Executable {
  std::unique_ptr<backends::Kernel> prepare;
  std::unique_ptr<backends::Kernel> evaluate;
};

/// One frozen order of pivots, and the kernels that have been made from it so far. It is safe to
/// share between threads.
class Plan {
 public:
  Plan(ir::Program program, bool star_mesh);

  const ir::Program& program() const { return program_; }
  /// As Analysis::star_mesh: the quick guard serves at any values and any s.
  bool is_star_mesh() const { return star_mesh_; }
  /// The cheapest guard that serves at any values and any s.
  passes::Guard guard_for_all() const {
    return star_mesh_ ? passes::Guard::quick : passes::Guard::thorough;
  }

  /// About the real operations that a point takes, under a recipe.
  double operations(const passes::Recipe& recipe) const;
  /// Whether straight-line code would be faster than the tape, and could be compiled in seconds.
  bool suits_jit(const passes::Recipe& recipe) const;

  /// For the JIT if the recipe lowers to real arithmetic, and for the VM if not.
  std::shared_ptr<const Executable> executable(const passes::Recipe& recipe) const;

 private:
  ir::Program program_;
  bool star_mesh_;
  double operations_ = 0;
  mutable std::mutex mutex_;
  /// The last used first.
  mutable std::list<std::pair<passes::Recipe, std::shared_ptr<const Executable>>> made_;
};

}  // namespace jomega
