#include "runtime/bias/bias_solver.h"

#include <cmath>
#include <numeric>

#include "ir/evaluate.h"

namespace jomega::bias {

BiasSolver::BiasSolver(const BiasStage& stage)
    : stage_(stage),
      width_(stage.problem->followed.size()),
      parameters_(stage.problem->circuit.values.defaults()) {
  for (const BiasProblem::Followed& followed : stage.problem->followed)
    followed_.push_back(followed.nominal);
}

bool BiasSolver::solve_alone(std::span<const double> parameters, std::span<double> followed) {
  has_state_ = false;
  if (const BiasStage::Compiled* const compiled = stage_.compiled()) {
    if (!one_) one_.emplace(compiled->one, stage_.moving, compiled->programs.start);
    one_->load(0, parameters);
    one_->solve_in_stages();
    if (one_->read(0, followed)) return true;
  }
  if (!stage_.ask_ngspice(parameters, followed)) std::ranges::fill(followed, std::nan(""));
  return false;
}

std::span<const double> BiasSolver::at(std::span<const double> parameters) {
  const auto all_as = [&](const auto& value_of) {
    return std::ranges::all_of(stage_.moving, [&](std::size_t k) {
      return parameters[k] == value_of(k) || (std::isnan(parameters[k]) && std::isnan(value_of(k)));
    });
  };
  if (all_as([&](std::size_t k) { return parameters_[k]; })) return followed_;
  differences_.clear();
  is_prepared_ = has_state_ = false;
  const BiasProblem& problem = *stage_.problem;
  if (all_as([&](std::size_t k) { return problem.circuit.values.parameters[k].value; })) {
    for (std::size_t k = 0; k < width_; ++k) followed_[k] = problem.followed[k].nominal;
  } else {
    has_state_ = solve_alone(parameters, followed_);
  }
  parameters_.assign(parameters.begin(), parameters.end());
  return followed_;
}

void BiasSolver::solve_sets(std::span<const double> parameters, std::span<const std::size_t> varied,
                            std::span<const double> values, std::span<double> followed) {
  const BiasStage::Compiled* const compiled = stage_.compiled();
  const std::size_t sets = values.size() / varied.size();
  if (compiled) {
    const NewtonKernels& kernels = stage_.kernels_for_sets(sets_so_far_ += sets);
    if (!many_ || &many_->kernels() != &kernels)
      many_.emplace(kernels, stage_.moving, compiled->programs.start);
  }
  scratch_.assign(parameters.begin(), parameters.end());
  const auto set_at = [&](std::size_t set) -> std::span<const double> {
    for (std::size_t k = 0; k < varied.size(); ++k)
      scratch_[varied[k]] = values[set * varied.size() + k];
    return scratch_;
  };
  const std::size_t lanes = many_ ? many_->lanes() : 1;
  for (std::size_t first = 0; first < sets; first += lanes) {
    const std::size_t count = std::min(lanes, sets - first);
    if (many_) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        many_->load(lane, set_at(first + std::min(lane, count - 1)));
      many_->solve(count);
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      const std::span<double> row = followed.subspan((first + lane) * width_, width_);
      if (!many_ || !many_->read(lane, row)) solve_alone(set_at(first + lane), row);
    }
  }
}

void BiasSolver::pull_back_compiled(std::span<const double> weights,
                                    std::span<const std::size_t> wrt,
                                    std::span<double> derivatives) {
  const BiasStage::Compiled& compiled = *stage_.compiled();
  const backends::Kernel &prepare = *compiled.pull_back_prepare, &kernel = *compiled.pull_back;
  double* const workspace =
      workspace_.reserve(std::max(prepare.workspace_size, kernel.workspace_size));
  if (!is_prepared_) {
    scratch_ = parameters_;
    std::ranges::copy(one_->state(0), std::back_inserter(scratch_));
    scratch_.push_back(0);
    prepare.run(scratch_.data(), nullptr, prepared_.reserve(prepare.output_rows), 1, workspace);
    is_prepared_ = true;
  }
  const std::size_t lanes = kernel.lanes, rows = derivatives.size() / wrt.size();
  double* const inputs = inputs_.reserve(kernel.input_rows * lanes);
  double* const outputs = outputs_.reserve(kernel.output_rows * lanes);
  for (std::size_t first = 0; first < rows; first += lanes) {
    const std::size_t count = std::min(lanes, rows - first);
    for (std::size_t k = 0; k < width_ * lanes; ++k)
      inputs[2 * lanes + k] =
          k % lanes < count ? weights[(first + k % lanes) * width_ + k / lanes] : 0;
    kernel.run(prepared_.data(), inputs, outputs, 1, workspace);
    for (std::size_t k = 0; k < count * wrt.size(); ++k) {
      const std::uint32_t place = stage_.place_in_moving[wrt[k % wrt.size()]];
      derivatives[first * wrt.size() + k] =
          place == no_parameter ? 0 : outputs[place * lanes + k / wrt.size()];
    }
  }
}

const std::vector<double>& BiasSolver::differences(std::size_t parameter) {
  if (const auto known = differences_.find(parameter); known != differences_.end())
    return known->second;
  // With nine digits of the bias, this leaves five. A step over which the slope bends is shortened.
  constexpr double first_share = 1e-4, step_from_zero = 1e-6, most_bend = 0.01, noise = 1e-6;
  constexpr int tries = 3;
  const ir::Program& program = stage_.problem->circuit.values;
  double middle = parameters_[parameter];
  if (const ir::Value formula = find_formulas(program)[parameter]; formula != ir::no_value)
    middle = ir::evaluate_values(program, parameters_, 0)[formula].real();
  std::vector<double> moved = parameters_, above(width_), below(width_), slopes(width_);
  double step = middle == 0 ? step_from_zero : first_share * std::abs(middle);
  bool is_bent = true;
  for (int k = 0; k < tries && is_bent && std::isfinite(middle); ++k, step /= 20) {
    moved[parameter] = middle + step;
    solve_alone(moved, above);
    moved[parameter] = middle - step;
    solve_alone(moved, below);
    is_bent = false;
    for (std::size_t n = 0; n < width_; ++n) {
      const double rise = above[n] - below[n], bend = above[n] + below[n] - 2 * followed_[n];
      slopes[n] = rise / (2 * step);
      const bool is_sizeable =
          std::abs(rise) > 10 * first_share * std::abs(followed_[n]) && followed_[n] != 0;
      is_bent |= is_sizeable &&
                 std::abs(bend) > most_bend * std::abs(rise) + noise * std::abs(followed_[n]) &&
                 std::abs(bend) < std::abs(followed_[n]);
    }
  }
  return differences_[parameter] = std::move(slopes);
}

void BiasSolver::pull_back(std::span<const double> weights, std::span<const std::size_t> wrt,
                           std::span<double> derivatives) {
  if (!is_prepared_ && !has_state_ && stage_.compiled()) {
    std::vector<double> unused(width_);
    has_state_ = solve_alone(parameters_, unused);
  }
  if (is_prepared_ || has_state_) {
    pull_back_compiled(weights, wrt, derivatives);
  } else {
    std::ranges::fill(derivatives, std::nan(""));
  }
  // A reverse sweep also gives NaN where a formula has no slope in a branch that is not taken.
  for (std::size_t k = 0; k < derivatives.size(); ++k) {
    if (std::isfinite(derivatives[k])) continue;
    const std::size_t parameter = wrt[k % wrt.size()];
    derivatives[k] = 0;
    if (stage_.place_in_moving[parameter] == no_parameter) continue;
    const std::vector<double>& slopes = differences(parameter);
    derivatives[k] =
        std::inner_product(slopes.begin(), slopes.end(), &weights[k / wrt.size() * width_], 0.0);
  }
}

}  // namespace jomega::bias
