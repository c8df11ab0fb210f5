#include "analyses/exact/lowered.h"

#include <fmt/core.h>

#include "frontend/circuit/band.h"
#include "frontend/ddd/lower.h"
#include "ir/interpret.h"
#include "ir/text.h"
#include "numeric/double_double.h"

namespace jomega {
namespace {

template <class Real>
std::vector<ComplexOf<Real>> outputs_at(const ir::Program& program, double hertz) {
  const std::vector<double> defaults = program.defaults();
  const std::vector<Real> parameters(defaults.begin(), defaults.end()), s{0, two_pi * hertz};
  return ir::interpret_outputs<Real>(program, parameters, s);
}

}  // namespace

void LoweredDiagrams::add(const std::string& output, const algebra::ResponseMatrix& system,
                          const ddd::Determinants& determinants) {
  ir::Builder builder(program_);
  std::vector<ir::Value> moved, stamps;
  for (ir::Value v = 0; v < system.values.size(); ++v) {
    moved.push_back(v < circuit_.values.size() ? v : builder.copy(system.values[v], moved));
  }
  for (const auto& stamp : system.matrix.stamps) stamps.push_back(moved[stamp.value]);
  program_.outputs.push_back({output, ddd::lower(determinants, stamps, builder)});
}

std::string LoweredDiagrams::finish(const std::function<void(std::string_view)>& warn) const {
  // A program has no stamps from which a doubtful point could be repaired, so it is tried here.
  constexpr std::size_t tried_points = 9;
  double worst = 0, worst_hertz = 0;
  for (const double hertz : sample_band(circuit_.sweep, warn ? tried_points : 0)) {
    const auto rough = outputs_at<double>(program_, hertz);
    const auto fine = outputs_at<numeric::DoubleDouble>(program_, hertz);
    for (std::size_t output = 0; output < fine.size(); ++output) {
      const std::complex<double> right = rounded(fine[output]);
      const double size = std::abs(right),
                   error =
                       std::abs(std::complex(rough[output].re, rough[output].im) - right) / size;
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
