#pragma once

#include "frontend/algebra/system.h"
#include "runtime/problem.h"
#include "support/fail.h"

namespace jomega {

/// Refuses a file that holds a program and no circuit.
inline Problem load_circuit_problem(const std::string& path, const Options& options) {
  Problem problem = load_problem(path, options);
  if (problem.sequence) fail("{}: this needs a circuit's elements, so give the deck itself", path);
  return problem;
}

/// Runs work on a response whose errors do not know the deck, and says where they are. One about
/// size gets `advice`.
template <class Work>
auto in_context(const Circuit& circuit, const Response& response, std::string_view advice,
                Work work) {
  try {
    return work();
  } catch (const algebra::NotRational&) {
    throw;
  } catch (const algebra::TooLarge& error) {
    fail("{}: {} is too large: {}. {}", circuit.describe({}), response.name, error.what(), advice);
  } catch (const Error& error) {
    fail("{}: {}: {}", circuit.describe({}), response.name, error.what());
  }
}

}  // namespace jomega
