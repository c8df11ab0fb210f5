#include "runtime/kernels/plan.h"

#include <algorithm>

#include "backends/jit/jit.h"
#include "backends/vm/vm.h"
#include "passes/remove_dead_code.h"

namespace jomega {

Plan::Plan(ir::Program program, bool star_mesh)
    : program_(passes::remove_dead_code(std::move(program))), star_mesh_(star_mesh) {
  const std::vector<ir::Rate> rates = ir::rates(program_);
  for (ir::Value v = 0; v < program_.size(); ++v) {
    const ir::Op op = program_[v].op;
    if (rates[v] == ir::Rate::per_point)
      operations_ += op == ir::Op::add || op == ir::Op::sub ? 2 : 4;
  }
}

double Plan::operations(const passes::Recipe& recipe) const {
  // In forward sweeps. A reverse one has two products for each, and the guard weighs every value.
  constexpr double reverse = 2, weighing = 1.5;
  double sweeps = recipe.guard == passes::Guard::thorough ? 1 + reverse + weighing : 1;
  if (recipe.derivatives == passes::Derivatives::weighted) sweeps += reverse;
  if (recipe.derivatives == passes::Derivatives::jacobian)
    sweeps += reverse * static_cast<double>(program_.outputs.size());
  return sweeps * operations_ + static_cast<double>(recipe.varied.empty() ? 0 : program_.size());
}

bool Plan::suits_jit(const passes::Recipe& recipe) const {
  // Longer straight-line code takes LLVM seconds, and no longer fits the instruction caches.
  constexpr double most_operations = 40'000;
  return operations(recipe) < most_operations;
}

std::shared_ptr<const Executable> Plan::executable(const passes::Recipe& recipe) const {
  constexpr std::size_t most_kept = 16;
  const std::lock_guard lock(mutex_);
  const auto found =
      std::ranges::find_if(made_, [&](const auto& entry) { return entry.first == recipe; });
  if (found != made_.end()) {
    made_.splice(made_.begin(), made_, found);
    return found->second;
  }
  const passes::Stages stages = passes::optimise(program_, recipe);
  auto executable = std::make_shared<const Executable>(Executable{
      backends::make_vm(stages.prepare, 1),
      recipe.lower ? backends::make_jit(stages.evaluate) : backends::make_vm(stages.evaluate)});
  if (made_.size() == most_kept) made_.pop_back();
  made_.emplace_front(recipe, executable);
  return executable;
}

}  // namespace jomega
