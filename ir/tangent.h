#pragma once

#include <functional>

#include "ir/builder.h"

namespace jomega::ir {

/// Appends derivatives by one leaf, in forward mode. It works through the instructions between the
/// leaf and a result, so it suits a leaf that was made just before the formulas that read it.
class Tangent {
 public:
  /// `check` sees each value that a slope is multiplied by. It gets no_value where there is no
  /// derivative, as for a complex number's parts, and must then throw.
  Tangent(Builder& builder, Value leaf, std::function<void(Value factor)> check = {});

  Value of(Value result);

 private:
  Value slope(Value v) const { return v < leaf_ ? zero_ : slopes_[v - leaf_]; }
  Value scaled(Value slope, Value factor);
  Value pick(Value condition, Value a, Value b);
  Value chain_rule(Value v, const Instruction& instruction);
  [[noreturn]] void refuse() const;

  Builder& builder_;
  Value leaf_;
  std::function<void(Value)> check_;
  Value zero_;
  Value one_;
  /// From the leaf on; no_value for one that has not been asked for.
  std::vector<Value> slopes_;
};

}  // namespace jomega::ir
