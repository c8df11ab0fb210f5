#pragma once

#include "frontend/ddd/determinants.h"

namespace jomega {

/// The diagrams of a circuit's responses, as one program with the circuit's parameters.
class LoweredDiagrams {
 public:
  explicit LoweredDiagrams(const Circuit& circuit) : circuit_(circuit), program_(circuit.values) {}

  void add(const std::string& output, const algebra::ResponseMatrix& system,
           const ddd::Determinants& determinants);
  /// The text of the IR file. Warns if the terms cancel so far, within the circuit's sweep, that
  /// doubles lose the result.
  std::string finish(const std::function<void(std::string_view)>& warn) const;

 private:
  const Circuit& circuit_;
  ir::Program program_;
};

}  // namespace jomega
