#include "jomega/poles.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "frontend/poles/roots.h"
#include "runtime/formulas/circuit_problem.h"

namespace jomega {

std::vector<PolesAndZeros> poles(const std::string& path, const Options& options) {
  // Folding would round products of values, and so blur what cancels exactly.
  Options unfolded = options;
  unfolded.symbols = "all";
  const Problem problem = load_circuit_problem(path, unfolded);
  const Circuit& circuit = problem.circuit;
  require_values(problem, circuit.values.defaults());
  std::function<void()> poll;
  if (options.progress) poll = [&] { options.progress("finding roots", 0); };
  std::vector<PolesAndZeros> results;
  for (const Response& response : problem.responses) {
    const algebra::ResponseSystem system = algebra::build_system(circuit, response, true);
    const algebra::Symbols symbols(system.values);
    roots::Roots found = in_context(circuit, response, "`simplify` gives a smaller circuit", [&] {
      return roots::find_roots(algebra::to_polynomials(system.system, symbols, circuit), symbols,
                               poll);
    });
    results.push_back({response.name, std::move(found.poles), std::move(found.zeros),
                       std::move(found.cancelled), found.gain, found.low_frequency_gain});
  }
  return results;
}

double natural_frequency(std::complex<double> root) {
  return std::abs(root) / (2 * std::numbers::pi);
}

double quality_factor(std::complex<double> root) {
  return std::abs(root) / (root.real() == 0 ? 0.0 : -2 * root.real());
}

}  // namespace jomega
