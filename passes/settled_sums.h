#pragma once

// Half of a transistor circuit's sums only put its matrix together: conductances in parallel,
// capacitances in parallel, and then G + j w C. If such a sum does not cancel it is as good as a
// product, and the thorough guard need neither weigh it nor carry its reverse sweep that far.

#include "passes/guard.h"
#include "passes/sums.h"

namespace jomega::passes {

class SettledSums {
 public:
  /// Settles each sum of a real and an imaginary value; and each short sum of elements' values that
  /// hardly cancels at the program's defaults.
  SettledSums(const ir::Program& program, const Judged& judged);

  const std::vector<bool>& all() const { return is_settled_; }

  /// Call it with each value's copy. Other values may make a settled sum cancel after all, and then
  /// it adds to `failures`. That takes no time at a point, unless the values change with the point.
  void check(ir::Builder& builder, ir::Value v, ir::Value copied, std::span<const ir::Value> moved,
             bool varies, Total& failures);

 private:
  void settle_right_angles();
  void settle_values(std::span<const std::size_t> varied);

  const ir::Program& program_;
  std::vector<bool> is_settled_;
  /// The sums of values that are read by anything but another such sum.
  std::vector<bool> is_checked_;
  /// For a settled sum of values, the sum of its terms' sizes in the new program.
  std::vector<ir::Value> sizes_;
};

}  // namespace jomega::passes
