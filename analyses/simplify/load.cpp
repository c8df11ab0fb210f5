#include "analyses/simplify/load.h"

#include "analyses/simplify/bound.h"
#include "support/fail.h"

namespace jomega {

Problem load_problem(const std::string& path, const Options& options) {
  Problem problem = read_problem(path, options);
  if (options.simplify == 0 || problem.sequence) return problem;
  sbg::Network small = sbg::simplify_problem(problem, {.error = options.simplify}, options).network;
  return {std::move(small.circuit), std::move(small.responses)};
}

Problem load_circuit_problem(const std::string& path, const Options& options) {
  Problem problem = load_problem(path, options);
  if (problem.sequence) fail("{}: this needs a circuit's elements, so give the deck itself", path);
  return problem;
}

Model Model::compile(const std::string& path, const Options& options) {
  return compile_problem(load_problem(path, options), options);
}

}  // namespace jomega
