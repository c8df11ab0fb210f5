#include "tests/harness/fingerprint.h"

namespace jomega::ir {

std::vector<ComplexResidue> fingerprint(const Program& program, std::uint64_t seed) {
  std::vector<Residue> parameters(program.parameters.size()), inputs(program.input_count);
  const std::uint64_t start = Residue::random(seed).bits();
  for (std::size_t k = 0; k < parameters.size(); ++k) parameters[k] = Residue::random(start + k);
  for (std::size_t k = 0; k < inputs.size(); ++k) inputs[k] = Residue::random(start - 1 - k);
  const auto values = evaluate_values_modulo(program, parameters, inputs);
  std::vector<ComplexResidue> outputs;
  outputs.reserve(program.outputs.size());
  for (const Output& output : program.outputs) outputs.push_back(values[output.value]);
  return outputs;
}

}  // namespace jomega::ir
