#pragma once

// One Newton step towards the operating point, as a linear circuit that the usual analysis solves.
//
// Its node voltages are the changes of the true ones, so a rounding in the elimination only slows
// the next step. A nonlinear part is linearised about voltages of its own, which may lag behind
// those of its nodes: that is how SPICE keeps an exponential from running away.

#include "frontend/bias/bias_problem.h"
#include "frontend/bias/devices/sheet.h"

namespace jomega::bias {

struct Increments {
  /// Its parameters are the model's, and then the state's, with the nominal bias as their defaults.
  Circuit circuit;
  std::vector<Response> responses;

  /// An entry of the state. A step wants it at base + responses[plus] - responses[minus].
  struct State {
    ir::Value leaf = ir::no_value;
    ir::Value base = ir::no_value;
    std::uint32_t plus = no_parameter;
    std::uint32_t minus = no_parameter;
    bool is_current = false;
    /// Its terms' builder is gone.
    Limit limit;
  };
  /// In the order of their parameters.
  std::vector<State> states;
  /// Each of BiasProblem::followed, from the state.
  std::vector<ir::Value> followed;
};

/// Nothing if some device has no equations here.
std::optional<Increments> write_increments(const BiasProblem& problem);

}  // namespace jomega::bias
