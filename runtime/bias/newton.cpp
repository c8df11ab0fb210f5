#include "runtime/bias/newton.h"

#include <cmath>
#include <numeric>

#include "backends/jit/jit.h"
#include "backends/vm/vm.h"
#include "ir/splice.h"
#include "passes/fuse_multiply_add.h"
#include "passes/hoist_divisions.h"
#include "passes/remove_dead_code.h"
#include "passes/schedule.h"
#include "passes/specialise.h"

namespace jomega::bias {

NewtonKernels::NewtonKernels(const NewtonPrograms& programs, std::span<const std::size_t> moving,
                             std::size_t lanes, bool by_jit) {
  ir::Program both = programs.step;
  ir::Builder builder(both);
  for (const ir::Value value : ir::splice(builder, programs.values))
    both.outputs.push_back({{}, value});
  const std::size_t rest = both.parameters.size() - 1, states = programs.start.size();
  std::vector<std::size_t> state(states), given(moving.begin(), moving.end());
  std::iota(state.begin(), state.end(), rest - states);
  given.push_back(rest);
  const passes::Stages stages =
      passes::hoist_invariants(passes::hoist_divisions(passes::vary_parameters(both, state)));
  const auto make = [&](ir::Program program, bool is_compiled = false) {
    program = passes::remove_dead_code(
        passes::fuse_multiply_add(passes::remove_dead_code(std::move(program))));
    if (!is_compiled) return backends::make_vm(program, lanes);
    return backends::make_jit(program, {.interleave = lanes / backends::vector_width()});
  };
  ir::Program first = stages.prepare;
  first.input_count = 2;
  first = passes::vary_parameters(first, given);

  ir::Program second;
  ir::Builder rows(second);
  std::vector<ir::Value> prepared, inputs(2, ir::no_value);
  for (std::size_t k = 0; k < first.outputs.size(); ++k)
    prepared.push_back(rows.input(second.input_count++));
  for (std::size_t k = 0; k < states; ++k) inputs.push_back(rows.input(second.input_count++));
  const std::vector<ir::Value> outputs = ir::splice(rows, stages.evaluate, prepared, inputs);
  const auto make_part = [&](std::span<const ir::Value> part, bool is_compiled) {
    second.outputs.clear();
    for (const ir::Value value : part) second.outputs.push_back({{}, value});
    return make(passes::schedule(passes::remove_dead_code(second)), is_compiled);
  };
  // The VM takes fewer lanes for a large program, and all three must take the same.
  for (;; lanes /= 2) {
    prepare = make(first);
    step = make_part(std::span(outputs).first(states + 1), by_jit);
    values = make_part(std::span(outputs).subspan(states + 1), false);
    if (prepare->lanes == step->lanes && values->lanes == step->lanes) return;
  }
}

Newton::Newton(const NewtonKernels& kernels, std::span<const std::size_t> moving,
               const std::vector<double>& start)
    : kernels_(kernels),
      moving_(moving),
      start_(start),
      lanes_(kernels.step->lanes),
      progress_(lanes_) {
  const auto clear = [&](Buffer& buffer, std::size_t rows) {
    std::fill_n(buffer.reserve(rows * lanes_), rows * lanes_, 0.0);
  };
  clear(given_, kernels.prepare->input_rows);
  clear(rows_, kernels.step->input_rows);
  clear(next_, kernels.step->output_rows);
  clear(followed_, kernels.values->output_rows);
  workspace_.reserve(std::max({kernels.prepare->workspace_size, kernels.step->workspace_size,
                               kernels.values->workspace_size}));
}

void Newton::load(std::size_t lane, std::span<const double> parameters) {
  for (std::size_t k = 0; k < moving_.size(); ++k)
    given_.data()[(2 + k) * lanes_ + lane] = parameters[moving_[k]];
}

void Newton::prepare(double rest) {
  std::fill_n(given_.data() + (2 + moving_.size()) * lanes_, lanes_, rest);
  kernels_.prepare->run(nullptr, given_.data(), rows_.data() + 2 * lanes_, 1, workspace_.data());
}

void Newton::iterate(std::size_t count) {
  std::fill_n(progress_.begin(), count, Progress::going);
  double* const state = state_rows();
  const std::size_t size = start_.size() * lanes_;
  for (std::size_t step = 0, going = count; step < most_newton_steps && going > 0; ++step) {
    kernels_.step->run(nullptr, rows_.data(), next_.data(), 1, workspace_.data());
    const bool all_go = going == count;
    if (all_go) std::copy_n(next_.data(), size, state);
    for (std::size_t lane = 0; lane < count; ++lane) {
      if (progress_[lane] != Progress::going) continue;
      for (std::size_t k = lane; k < size && !all_go; k += lanes_) state[k] = next_.data()[k];
      const double length = next_.data()[size + lane];
      if (length > 1 && std::isfinite(length)) continue;
      progress_[lane] = length <= 1 ? Progress::settled : Progress::lost;
      --going;
    }
  }
}

void Newton::find_values() {
  kernels_.values->run(nullptr, rows_.data(), followed_.data(), 1, workspace_.data());
}

void Newton::solve(std::size_t count) {
  prepare(0);
  for (std::size_t k = 0; k < start_.size(); ++k)
    std::fill_n(state_rows() + k * lanes_, lanes_, start_[k]);
  iterate(count);
  find_values();
}

void Newton::solve_in_stages() {
  std::vector<double> kept = start_;
  double rest = 1, stride = 1;
  for (int stage = 0; stage < most_newton_stages && rest > 0; ++stage) {
    const double tried = std::max(rest - stride, 0.0);
    prepare(tried);
    for (std::size_t k = 0; k < kept.size(); ++k) state_rows()[k * lanes_] = kept[k];
    iterate(1);
    stride = (rest - tried) * (progress_[0] == Progress::settled ? 2 : 0.25);
    if (progress_[0] != Progress::settled) continue;
    kept = state(0);
    rest = tried;
  }
  if (rest > 0) progress_[0] = Progress::lost;
  find_values();
}

bool Newton::read(std::size_t lane, std::span<double> followed) const {
  bool is_finite = true;
  for (std::size_t k = 0; k < followed.size(); ++k) {
    followed[k] = followed_.data()[k * lanes_ + lane];
    is_finite &= std::isfinite(followed[k]);
  }
  return is_finite && progress_[lane] == Progress::settled;
}

std::vector<double> Newton::state(std::size_t lane) const {
  std::vector<double> values(start_.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = state_rows()[k * lanes_ + lane];
  return values;
}

}  // namespace jomega::bias
