#include "frontend/netlist/derivative.h"

#include "ir/tangent.h"
#include "support/fail.h"

namespace jomega::netlist {

Value derivative(Values& values, Value result, Value signal) {
  if (result > signal) values.spend((result - signal) / 8);
  // A function of both s and a signal has no value at the operating point.
  const auto check = [&](Value factor) {
    if (factor == ir::no_value ||
        (values.depends(factor, Values::on_signal) && values.depends(factor, Values::on_frequency)))
      fail("a nonlinear function of something that depends on frequency is not supported");
  };
  return ir::Tangent(values, signal, check).of(result);
}

}  // namespace jomega::netlist
