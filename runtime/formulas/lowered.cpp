#include "runtime/formulas/lowered.h"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "frontend/ddd/lower.h"
#include "ir/interpret.h"
#include "ir/text.h"

namespace jomega {
namespace {

template <class Real>
std::vector<std::complex<long double>> outputs_at(const ir::Program& program, double hertz) {
  const std::vector<double> defaults = program.defaults();
  const std::vector<Real> parameters(defaults.begin(), defaults.end());
  std::vector<Real> inputs(program.input_count);
  inputs[ir::omega_input] = 2 * std::numbers::pi * hertz;
  const auto values = ir::interpret<Real>(program, parameters, inputs);
  std::vector<std::complex<long double>> outputs;
  outputs.reserve(program.outputs.size());
  for (const ir::Output& output : program.outputs) {
    outputs.emplace_back(values[output.value].re, values[output.value].im);
  }
  return outputs;
}

}  // namespace

void LoweredDiagrams::add(const std::string& output, const algebra::ResponseSystem& system,
                          const ddd::Determinants& determinants) {
  ir::Builder builder(program_);
  std::vector<ir::Value> moved, stamps;
  for (ir::Value v = 0; v < system.values.size(); ++v) {
    moved.push_back(v < circuit_.values.size() ? v : builder.copy(system.values[v], moved));
  }
  for (const auto& stamp : system.system.stamps) stamps.push_back(moved[stamp.value]);
  program_.outputs.push_back({output, ddd::lower(determinants, stamps, builder)});
}

std::string LoweredDiagrams::finish(const std::function<void(std::string_view)>& warn) const {
  // A program has no stamps from which a doubtful point could be repaired, so it is tried here.
  const std::size_t last = circuit_.sweep.size() - 1;
  const std::size_t points = std::min<std::size_t>(circuit_.sweep.size(), warn ? 9 : 0);
  double worst = 0, worst_hertz = 0;
  for (std::size_t k = 0; k < points; ++k) {
    const double hertz = circuit_.sweep[k == 0 ? 0 : last * k / (points - 1)];
    const auto rough = outputs_at<double>(program_, hertz);
    const auto fine = outputs_at<long double>(program_, hertz);
    for (std::size_t output = 0; output < fine.size(); ++output) {
      const auto size = static_cast<double>(std::abs(fine[output]));
      const double error = static_cast<double>(std::abs(rough[output] - fine[output])) / size;
      if (size < 1e-290 || !(error > worst)) continue;
      worst = error;
      worst_hertz = hertz;
    }
  }
  if (worst > 1e-9) {
    warn(fmt::format(
        "{}: the diagram's terms cancel, and leave a relative error of about {:.0e} at {:.4g} Hz; "
        "`emit ir` keeps more digits",
        circuit_.describe({}), worst, worst_hertz));
  }
  return ir::print_program(program_);
}

}  // namespace jomega
