#pragma once

#include <cmath>
#include <mutex>
#include <unordered_map>

#include "frontend/analysis/analysis.h"
#include "runtime/plan.h"
#include "runtime/problem.h"
#include "runtime/repair/precise_solver.h"

namespace jomega {

struct Model::State {
  State(Problem source, const Options& options);

  Problem problem;
  Backend backend;
  /// How `plan` was analysed.
  AnalysisOptions analysis;
  std::shared_ptr<const Plan> plan;
  std::vector<Parameter> parameters;
  std::vector<std::string> outputs;
  /// The least and the greatest frequency above 0 Hz in the sweep; the wrong way round if none.
  double lowest_hertz = HUGE_VAL;
  double highest_hertz = 0;

  std::shared_ptr<const Plan> make_plan(const AnalysisOptions& options) const;
  const repair::PreciseSolver& precise_solver() const;
  std::size_t index_of(std::string_view parameter) const;

 private:
  // Made when first needed, since most runs need neither.
  mutable std::once_flag has_solver_, has_index_;
  mutable std::unique_ptr<repair::PreciseSolver> solver_;
  mutable std::unordered_map<std::string, std::size_t> index_;
};

}  // namespace jomega
