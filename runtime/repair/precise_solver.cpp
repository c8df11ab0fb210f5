#include "runtime/repair/precise_solver.h"

#include <algorithm>
#include <mutex>

#include "frontend/circuit/precise_equations.h"
#include "ir/interpret.h"
#include "passes/differentiate.h"
#include "passes/guard.h"
#include "passes/remove_dead_code.h"
#include "support/hash.h"

namespace jomega::repair {

using numeric::DoubleDouble, numeric::PreciseComplex, numeric::PreciseVector;
using Numbers = std::span<const DoubleDouble>;

static PreciseVector evaluate(const ir::Program& program, Numbers parameters, Numbers inputs) {
  return ir::interpret_outputs<DoubleDouble>(program, parameters, inputs);
}

class PreciseSolver::Method {
 public:
  virtual ~Method() = default;
  /// The responses and then, if asked, each one's derivatives by every parameter. `s` has the two
  /// parts of the complex frequency. Nothing if they cannot be trusted.
  virtual std::optional<PreciseVector> solve(Numbers parameters, Numbers s,
                                             bool with_derivatives) const = 0;
};

namespace {

/// Solves the circuit's equations, from the stamps and with pivoting.
class CircuitMethod final : public PreciseSolver::Method {
 public:
  CircuitMethod(const Circuit& circuit, std::span<const Response> responses)
      : stamped_(precise_equations(circuit, responses)) {
    stamped_.values = passes::remove_dead_code(std::move(stamped_.values));
  }

  std::optional<PreciseVector> solve(Numbers parameters, Numbers s,
                                     bool with_derivatives) const override {
    const PreciseVector values = evaluate(stamped_.values, parameters, s);
    if (!is_finite(values)) return std::nullopt;
    const numeric::Solutions solutions = numeric::solve_precisely(
        stamped_.matrix, values, stamped_.drives(values), stamped_.probe_columns);
    if (!solutions) return std::nullopt;
    const auto probe = [&](std::uint32_t k) {
      return (*solutions)[equations_.probes[k].drive][stamped_.probe_columns[k]];
    };
    PreciseVector results;
    for (const auto& [name, numerator, denominator] : equations_.responses) {
      results.push_back(denominator == no_index ? probe(numerator)
                                                : probe(numerator) / probe(denominator));
    }
    if (!is_finite(results)) return std::nullopt;
    if (!with_derivatives) return results;

    const numeric::Solutions slopes = differentiate_probes(parameters, s, values, *solutions);
    if (!slopes) return std::nullopt;
    for (std::size_t k = 0; k < equations_.responses.size(); ++k) {
      const auto& [name, numerator, denominator] = equations_.responses[k];
      for (std::size_t p = 0; p < parameters.size(); ++p) {
        const PreciseComplex& slope = (*slopes)[numerator][p];
        results.push_back(denominator == no_index
                              ? slope
                              : (slope - results[k] * (*slopes)[denominator][p]) /
                                    probe(denominator));
      }
    }
    return results;
  }

 private:
  /// With A x = b and y the adjoint solution, a probe changes by y (db - dA x).
  numeric::Solutions differentiate_probes(Numbers parameters, Numbers s,
                                          const PreciseVector& values,
                                          const std::vector<PreciseVector>& solutions) const {
    std::call_once(has_gradient_, [this] {
      gradient_ =
          passes::differentiate_weighted(stamped_.values, passes::all_parameters(stamped_.values));
    });
    std::vector units(equations_.probes.size(), PreciseVector(stamped_.matrix.size));
    for (std::uint32_t k = 0; k < units.size(); ++k) units[k][stamped_.probe_columns[k]] = {1.0};
    std::vector<std::uint32_t> watched;
    watched.reserve(stamped_.knowns.size());
    for (const auto& known : stamped_.knowns) watched.push_back(known.row);
    numeric::Solutions adjoints =
        numeric::solve_precisely(stamped_.matrix, values, units, watched, true);
    for (std::size_t k = 0; adjoints && k < units.size(); ++k) {
      const std::uint32_t drive = equations_.probes[k].drive;
      const PreciseVector& y = (*adjoints)[k];
      PreciseVector weights(values.size());
      for (const numeric::RankOne& stamp : stamped_.matrix.terms) {
        weights[stamp.value] =
            weights[stamp.value] - across(y, stamp.rows) * across(solutions[drive], stamp.columns);
      }
      for (const auto& known : stamped_.knowns) {
        if (known.drive == drive) weights[known.value] = weights[known.value] + y[known.row];
      }
      (*adjoints)[k] = pull_back(parameters, s, weights);
    }
    return adjoints;
  }

  /// The derivatives of the sum of weights * values.
  PreciseVector pull_back(Numbers parameters, Numbers s, const PreciseVector& weights) const {
    std::vector<DoubleDouble> inputs(s.begin(), s.end());
    for (const auto& [re, im] : weights) inputs.insert(inputs.end(), {re, im});
    const PreciseVector all = evaluate(gradient_, parameters, inputs);
    return {all.begin() + std::ssize(weights), all.end()};
  }

  PreciseEquations stamped_;
  const Equations& equations_ = stamped_.equations;
  mutable std::once_flag has_gradient_;
  mutable ir::Program gradient_;
};

/// A sequence of expressions has no matrix to pivot in. It gets twice the digits, under the same
/// guard as a kernel.
class SequenceMethod final : public PreciseSolver::Method {
 public:
  explicit SequenceMethod(const ir::Program& program)
      : program_(passes::remove_dead_code(program)),
        guarded_(
            passes::add_guard(program_, passes::Guard::wide,
                              {.responses = program.outputs.size(), .has_wide_functions = true})
                .program) {}

  std::optional<PreciseVector> solve(Numbers parameters, Numbers s,
                                     bool with_derivatives) const override {
    PreciseVector results = evaluate(guarded_, parameters, s);
    const double doubt = results.back().re.rounded();
    results.pop_back();
    if (!is_finite(results) || !(doubt <= 1)) return std::nullopt;
    if (!with_derivatives) return results;
    std::call_once(differentiated_, [this] {
      derivatives_ = passes::differentiate(program_, passes::all_parameters(program_));
    });
    return evaluate(derivatives_, parameters, s);
  }

 private:
  ir::Program program_;
  ir::Program guarded_;
  mutable std::once_flag differentiated_;
  mutable ir::Program derivatives_;
};

/// The point, moved a little in a direction of no significance: s by `step`, and values that are
/// exactly zero by its square.
std::optional<PreciseVector> solve_nearby(const PreciseSolver::Method& method,
                                          std::vector<DoubleDouble> parameters,
                                          std::complex<double> s, double step,
                                          bool with_derivatives) {
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (parameters[k] == 0.0)
      parameters[k] = step * step * (1 + arbitrary_share(k + std::bit_cast<std::uint64_t>(step)));
  }
  const std::array<DoubleDouble, 2> inputs{
      s.real(), DoubleDouble(s.imag()) + step * (s == 0.0 ? 1 : std::abs(s))};
  return method.solve(parameters, inputs, with_derivatives);
}

std::optional<PreciseVector> take_limit(const PreciseSolver::Method& method,
                                        const std::vector<DoubleDouble>& parameters,
                                        std::complex<double> s, std::size_t responses,
                                        bool with_derivatives) {
  const auto far = solve_nearby(method, parameters, s, 1e-24, with_derivatives);
  if (!far) return std::nullopt;
  auto near = solve_nearby(method, parameters, s, 1e-28, with_derivatives);
  if (!near) return std::nullopt;
  for (std::size_t k = 0; k < near->size(); ++k) {
    PreciseComplex& value = (*near)[k];
    if (size_of(value - (*far)[k]) <= 1e-9 * size_of(value)) continue;
    // It falls as the square root of the step at least, so its limit is zero.
    const bool vanishes = size_of(value) <= 0.02 * size_of((*far)[k]);
    if (!vanishes && (k < responses || size_of(value) > 1e3 * size_of((*far)[k])))
      return std::nullopt;
    if (vanishes) value = {};
  }
  return near;
}

}  // namespace

PreciseSolver::PreciseSolver(const Circuit& circuit, std::span<const Response> responses)
    : method_(std::make_unique<CircuitMethod>(circuit, responses)) {}

PreciseSolver::PreciseSolver(const ir::Program& program)
    : method_(std::make_unique<SequenceMethod>(program)) {}

PreciseSolver::~PreciseSolver() = default;

bool PreciseSolver::solve(std::span<const double> parameters, std::complex<double> s,
                          std::span<std::complex<double>> responses,
                          std::span<std::complex<double>> derivatives) const {
  const std::vector<DoubleDouble> values(parameters.begin(), parameters.end());
  const std::array<DoubleDouble, 2> inputs{s.real(), s.imag()};
  auto results = method_->solve(values, inputs, !derivatives.empty());
  if (!results) results = take_limit(*method_, values, s, responses.size(), !derivatives.empty());
  if (!results) return false;
  const std::vector<std::complex<double>> all = numeric::rounded(*results);
  std::copy_n(all.begin(), responses.size(), responses.begin());
  std::copy_n(all.begin() + std::ssize(responses), derivatives.size(), derivatives.begin());
  return true;
}

}  // namespace jomega::repair
