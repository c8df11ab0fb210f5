#include "runtime/other_pivots.h"

#include "runtime/kernels/worker.h"

namespace jomega {

std::vector<std::size_t> doubted_points(const Plan& plan, std::span<const double> parameters,
                                        std::span<const std::complex<double>> s) {
  const std::size_t outputs = plan.program().outputs.size();
  std::vector<Job::Complex> results(s.size() * outputs);
  Worker worker;
  worker.run(plan.executable({.guard = plan.guard_for_all(), .on_axis = false}),
             {.s = s, .results = results, .outputs = outputs, .parameters = parameters}, 0,
             s.size(), 0);
  return worker.doubted;
}

std::shared_ptr<const Plan> find_other_pivots(const Model::State& model, AnalysisOptions options,
                                              std::span<const std::complex<double>> s,
                                              std::size_t to_beat) {
  // Four orders at each of the three thresholds for a pivot. A large circuit can afford only one.
  const std::uint64_t ways = model.plan->suits_jit({}) ? 12 : 1;
  if (options.parameters.empty()) options.parameters = model.problem.values().defaults();
  options.form = Form::stable;
  std::shared_ptr<const Plan> best;
  for (options.variant = 0; options.variant < ways && to_beat > 0; ++options.variant) {
    const auto plan = model.make_plan(options);
    const std::size_t count = doubted_points(*plan, options.parameters, s).size();
    if (count >= to_beat) continue;
    to_beat = count;
    best = plan;
  }
  return best;
}

}  // namespace jomega
