#pragma once

// Turns an Evaluator's jobs into jobs of the linear circuit, whose small-signal values are plain
// parameters: it supplies those, and carries derivatives back through them.

#include <functional>

#include "jomega/model.h"
#include "runtime/bias/bias_solver.h"
#include "runtime/kernels/worker.h"

namespace jomega::bias {

class Following {
 public:
  using Run = std::function<Report(const Job&)>;

  Following(const BiasStage& stage, int threads);

  /// The values, with those of the bias in each followed one that is NaN. They stay NaN if there is
  /// no operating point.
  std::span<const double> complete(std::span<const double> values);

  /// The job's parameters are NaN where they follow. `linear` runs a job that has numbers for all.
  Report run(Job job, const Run& linear);

 private:
  /// Finds the followed values that are neither set nor varied.
  void find_open(const Job& job);
  Report run_sets(const Job& job, const Run& linear);
  Report run_jacobian(const Job& job, const Run& linear);
  Report run_gradient(const Job& job, const Run& linear);

  const BiasStage& stage_;
  const std::vector<BiasProblem::Followed>& followed_;
  int threads_;
  /// One for each thread.
  std::vector<BiasSolver> solvers_;
  std::vector<double> complete_;
  bool has_bias_ = true;
  /// Places in `followed_`; and the job's own parameters, with the parameters of those after them.
  std::vector<std::size_t> open_;
  std::vector<std::size_t> widened_;
  std::vector<double> found_, table_, weights_, slopes_;
  std::vector<Job::Complex> jacobian_;
};

}  // namespace jomega::bias
