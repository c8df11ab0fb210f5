#include "runtime/model_state.h"
#include "runtime/worker.h"
#include "support/fail.h"
#include "support/names.h"

namespace jomega {

Model::State::State(Problem source, const Options& options)
    : problem(std::move(source)),
      backend(options.backend),
      analysis{.partition = options.partition,
               .form = options.form,
               .threads = options.threads,
               .progress = options.progress},
      parameters(list_parameters(problem)) {
  // A list can be in any order, and is read whole. A grid is too long for that, but in order.
  constexpr std::size_t most_read = 1 << 16;
  const Frequencies& sweep = problem.circuit.sweep;
  const std::size_t count = std::min(sweep.size(), most_read);
  for (std::size_t k = 0; k < count; ++k) {
    const double hertz = std::abs(
        sweep[k < 2 ? k : (sweep.size() - 1) / (count - 1) * k + (sweep.size() - 1) % (count - 1)]);
    if (k % (count / 64 + 1) == 0 || k + 1 == count) analysis.band.emplace_back(0, two_pi * hertz);
    if (hertz > 0) lowest_hertz = std::min(lowest_hertz, hertz);
    highest_hertz = std::max(highest_hertz, hertz);
  }
  // Where LLVM is going to run, a few more milliseconds for a better order are well spent.
  if (backend == Backend::jit || sweep.size() >= most_read) analysis.search_budget = 5e4;
  plan = problem.sequence ? std::make_shared<Plan>(problem.sequence->program, false)
                          : make_plan(analysis);
  analysis.progress = {};
  for (const ir::Output& output : plan->program().outputs) outputs.push_back(output.name);
}

std::shared_ptr<const Plan> Model::State::make_plan(const AnalysisOptions& options) const {
  Analysis result = analyse(problem.circuit, problem.responses, options);
  return std::make_shared<Plan>(std::move(result.sequence.program), result.star_mesh);
}

const repair::PreciseSolver& Model::State::precise_solver() const {
  std::call_once(has_solver_,
                 [this] { solver_ = std::make_unique<repair::PreciseSolver>(problem); });
  return *solver_;
}

std::size_t Model::State::index_of(std::string_view parameter) const {
  std::call_once(has_index_, [this] {
    for (std::size_t k = 0; k < parameters.size(); ++k)
      index_.emplace(lower(parameters[k].name), k);
  });
  if (const auto found = index_.find(lower(parameter)); found != index_.end()) return found->second;
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const Parameter& known : parameters) names.push_back(known.name);
  fail("{}: there is no parameter '{}'{}", problem.circuit.describe({}), parameter,
       suggestion(parameter, names));
}

Model compile_problem(Problem problem, const Options& options) {
  return Model(std::make_shared<const Model::State>(std::move(problem), options));
}

Model Model::compile(const std::string& path, const Options& options) {
  return compile_problem(load_problem(path, options), options);
}

const std::string& Model::title() const { return state_->problem.circuit.title; }
const std::vector<Parameter>& Model::parameters() const { return state_->parameters; }
std::size_t Model::index_of(std::string_view parameter) const {
  return state_->index_of(parameter);
}
const std::vector<std::string>& Model::outputs() const { return state_->outputs; }
const Frequencies& Model::frequencies() const { return state_->problem.circuit.sweep; }

Report& Report::operator+=(const Report& later) {
  if (failed == 0) first_failure = later.first_failure;
  repaired += later.repaired;
  failed += later.failed;
  return *this;
}

}  // namespace jomega
