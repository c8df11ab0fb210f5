#include "ir/evaluate.h"

namespace jomega::ir {
namespace {

template <int Which>
Residue arbitrary(Residue a, Residue b = {}) {
  return Residue::random(Residue::random(a.bits() * 64 + Which).bits() ^ b.bits());
}

}  // namespace

// What interpret() asks of a real number. Lookup by argument finds these beside Residue.
static Residue sqrt(Residue a) { return arbitrary<1>(a); }
static Residue exp(Residue a) { return a.is_zero() ? Residue(1.0) : arbitrary<2>(a); }
static Residue log(Residue a) { return arbitrary<3>(a); }
static Residue sin(Residue a) { return arbitrary<4>(a); }
static Residue cos(Residue a) { return arbitrary<5>(a); }
static Residue sinh(Residue a) { return arbitrary<6>(a); }
static Residue tanh(Residue a) { return arbitrary<7>(a); }
static Residue floor(Residue a) { return arbitrary<8>(a); }
static Residue abs(Residue a) { return arbitrary<9>(a); }
static Residue atan2(Residue a, Residue b) { return arbitrary<10>(a, b); }
static Residue pow(Residue a, Residue b) { return arbitrary<11>(a, b); }
static bool isnan(Residue a) { return a == Residue(std::nan("")); }
static bool operator<(Residue a, Residue b) { return a.bits() < b.bits(); }

std::vector<std::complex<double>> evaluate_values(const Program& program,
                                                  std::span<const double> parameters,
                                                  std::complex<double> s) {
  std::vector<double> inputs{s.real(), s.imag()};
  inputs.resize(program.input_count);
  std::vector<std::complex<double>> values;
  values.reserve(program.size());
  for (const auto& [re, im] : interpret<double>(program, parameters, inputs)) {
    values.emplace_back(re, im);
  }
  return values;
}

std::vector<std::complex<double>> evaluate(const Program& program,
                                           std::span<const double> parameters,
                                           std::complex<double> s) {
  const auto values = evaluate_values(program, parameters, s);
  std::vector<std::complex<double>> outputs;
  outputs.reserve(program.outputs.size());
  for (const Output& output : program.outputs) outputs.push_back(values[output.value]);
  return outputs;
}

std::vector<ComplexResidue> evaluate_values_modulo(const Program& program,
                                                   std::span<const Residue> parameters,
                                                   std::span<const Residue> inputs) {
  return interpret<Residue>(program, parameters, inputs);
}

}  // namespace jomega::ir
