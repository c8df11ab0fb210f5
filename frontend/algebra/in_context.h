#pragma once

#include "frontend/algebra/bordered_matrix.h"
#include "support/fail.h"

namespace jomega {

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
