#pragma once

// A guard computes, beside a program's results, a doubt: a sum of shares, each scaled so that 1 is
// the most that can be trusted. NaN spoils the sum too, so a kernel needs no branch.

#include "ir/program.h"

namespace jomega::passes {

/// Each serves points that those before it doubt, and takes longer.
enum class Guard : std::uint8_t {
  none,
  /// Checks each sum against its own terms. That is enough where nothing can magnify a rounding
  /// little by little: in a star-mesh transform of positive resistors and capacitors, or inductors.
  quick,
  /// Weighs every rounding by its effect on the results, found by a reverse sweep. It holds for any
  /// program, and doubts all that leaves the range from 1e-140 to 1e140.
  thorough,
  /// The same down to underflow. A response below the least normal double is given as 0.
  careful,
  /// The same for a program that `widen` will carry out in double-double. A response is also 0 if
  /// a sum has lost every digit, and it is below `negligible_share` of what it becomes when each
  /// value moves by up to a millionth.
  wide,
};

/// The thorough guard doubts a smaller response for its size alone.
constexpr double smallest_ordinary_response = 1e-140;
constexpr double negligible_share = 1e-19;

/// What a kernel computes beside the responses.
enum class Derivatives : std::uint8_t { none, jacobian, weighted };

/// The program's outputs: the responses, and then any derivatives as differentiate.h has them.
/// A derivative by p is judged against its own size plus |response / p|.
struct Judged {
  std::size_t responses = 0;
  Derivatives derivatives = Derivatives::none;
  std::span<const std::size_t> wrt;
  /// s is always j w.
  bool on_axis = false;
  /// The parameters that the last inputs stand for.
  std::span<const std::size_t> varied;
  /// For the wide guard: sines and their kin will have 32 digits too, which `widen` does not give.
  bool has_wide_functions = false;
};

struct Guarded {
  /// It has one more output, "doubt". A point can be trusted if that is at most 1, and not NaN.
  ir::Program program;
  /// The values that were judged, which need not be the outputs: those may have been set to 0.
  std::vector<ir::Value> results;
};

Guarded add_guard(ir::Program program, Guard guard, const Judged& judged);

}  // namespace jomega::passes
