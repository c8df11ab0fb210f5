#include <algorithm>
#include <mutex>

#include "ir/modular.h"
#include "passes/differentiate.h"
#include "passes/guard.h"
#include "passes/remove_dead_code.h"
#include "runtime/repair/method.h"

namespace jomega::repair {
namespace {

/// A sequence of expressions has no matrix to pivot in. It gets twice the digits, under the same
/// guard as a kernel.
class SequenceMethod final : public PreciseSolver::Method {
 public:
  explicit SequenceMethod(const ir::Program& program)
      : program_(passes::remove_dead_code(program)),
        guarded_(passes::add_guard(program_, program.outputs.size(), passes::Guard::thorough)) {}

  std::optional<WideVector> solve(std::span<const Wide> parameters, std::span<const Wide> s,
                                  bool with_derivatives) const override {
    // The doubt is a squared error, and each rounding is 1e-16 of what the guard assumes.
    constexpr double most_doubt = 1e28;
    WideVector results = evaluate_wide(guarded_, parameters, s);
    const double doubt = results.back().re.rounded();
    results.pop_back();
    // A response of zero has no relative error to bound.
    const bool has_zero = std::ranges::find(results, WideComplex{}) != results.end();
    if (!is_finite(results) || doubt > most_doubt || (std::isnan(doubt) && !has_zero))
      return std::nullopt;
    if (!with_derivatives) return results;
    std::call_once(differentiated_, [this] {
      derivatives_ = passes::differentiate(program_, passes::all_parameters(program_));
    });
    return evaluate_wide(derivatives_, parameters, s);
  }

 private:
  ir::Program program_;
  ir::Program guarded_;
  mutable std::once_flag differentiated_;
  mutable ir::Program derivatives_;
};

/// The point, moved a little in a direction of no significance: s by `step`, and values that are
/// exactly zero by its square.
std::optional<WideVector> solve_nearby(const PreciseSolver::Method& method,
                                       std::vector<Wide> parameters, std::complex<double> s,
                                       double step, bool with_derivatives) {
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const auto bits = ir::Residue::random(k + std::bit_cast<std::uint64_t>(step)).bits();
    if (parameters[k] == 0.0)
      parameters[k] = step * step * (1 + static_cast<double>(bits) * 0x1p-61);
  }
  const std::array<Wide, 2> inputs{s.real(), Wide(s.imag()) + step * (s == 0.0 ? 1 : std::abs(s))};
  return method.solve(parameters, inputs, with_derivatives);
}

std::optional<WideVector> take_limit(const PreciseSolver::Method& method,
                                     const std::vector<Wide>& parameters, std::complex<double> s,
                                     std::size_t responses, bool with_derivatives) {
  const auto far = solve_nearby(method, parameters, s, 1e-24, with_derivatives);
  if (!far) return std::nullopt;
  auto near = solve_nearby(method, parameters, s, 1e-28, with_derivatives);
  if (!near) return std::nullopt;
  for (std::size_t k = 0; k < near->size(); ++k) {
    WideComplex& value = (*near)[k];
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

WideVector evaluate_wide(const ir::Program& program, std::span<const Wide> parameters,
                         std::span<const Wide> inputs) {
  const WideVector values = ir::interpret<Wide>(program, parameters, inputs);
  WideVector outputs;
  outputs.reserve(program.outputs.size());
  for (const ir::Output& output : program.outputs) outputs.push_back(values[output.value]);
  return outputs;
}

bool is_finite(const WideVector& values) {
  return std::ranges::all_of(values,
                             [](const WideComplex& z) { return std::isfinite(size_of(z)); });
}

PreciseSolver::PreciseSolver(const Problem& problem)
    : method_(problem.sequence ? std::make_unique<SequenceMethod>(problem.sequence->program)
                               : circuit_method(problem.circuit, problem.responses)) {}

PreciseSolver::~PreciseSolver() = default;

bool PreciseSolver::solve(std::span<const double> parameters, std::complex<double> s,
                          std::span<std::complex<double>> responses,
                          std::span<std::complex<double>> derivatives) const {
  const std::vector<Wide> values(parameters.begin(), parameters.end());
  const std::array<Wide, 2> inputs{s.real(), s.imag()};
  auto results = method_->solve(values, inputs, !derivatives.empty());
  if (!results) results = take_limit(*method_, values, s, responses.size(), !derivatives.empty());
  if (!results) return false;
  std::ranges::transform(std::span(*results).first(responses.size()), responses.begin(), rounded);
  std::ranges::transform(std::span(*results).subspan(responses.size()), derivatives.begin(),
                         rounded);
  return true;
}

}  // namespace jomega::repair
