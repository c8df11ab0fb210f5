#pragma once

#include "frontend/netlist/values.h"

namespace jomega::netlist {

/// The derivative of `result` by a signal, at the operating point. It depends on no signal if
/// `result` is linear.
Value derivative(Values& values, Value result, Value signal);

}  // namespace jomega::netlist
