#pragma once

// Decks in, numbers and messages out: what the tests of the reader and the devices share.

#include <doctest/doctest.h>

#include <complex>
#include <numbers>

#include "frontend/analysis/analysis.h"
#include "frontend/bias/linearise.h"
#include "frontend/circuit/parameters.h"
#include "frontend/circuit/responses.h"
#include "ir/evaluate.h"
#include "jomega/error.h"

namespace jomega::test {

using Complex = std::complex<double>;

constexpr double test_hertz = 1234;
constexpr Complex test_s{0, 2 * std::numbers::pi* test_hertz};

inline Complex response(Circuit circuit, const std::string& output = "v(out)",
                        double hertz = test_hertz) {
  const std::vector<Response> responses = parse_responses(circuit, {&output, 1});
  const Complex s(0, 2 * std::numbers::pi * hertz);
  const ir::Program program = analyse(circuit, responses, {.band = {s}}).sequence.program;
  return ir::evaluate(program, program.defaults(), s)[0];
}

/// The circuit of some cards, under a title.
inline Circuit circuit_of(const std::string& cards, const Settings& set = {}) {
  Circuit circuit = parse_circuit("title\n" + cards, "deck.cir", {.set = set});
  apply_settings(circuit, set);
  return circuit;
}

inline Complex response(const std::string& cards, const std::string& output = "v(out)",
                        const Settings& set = {}) {
  return response(circuit_of(cards, set), output);
}

inline double relative_error(Complex got, Complex due) {
  return std::abs(got - due) / std::abs(due);
}

inline void check_response(const std::string& cards, Complex due,
                           const std::string& output = "v(out)", const Settings& set = {}) {
  INFO(cards);
  const Complex got = response(cards, output, set);
  INFO(got.real(), " ", got.imag(), " is not ", due.real(), " ", due.imag());
  CHECK(relative_error(got, due) < 1e-12);
}

/// The warnings about some cards, and then their errors.
inline std::string messages(const std::string& cards, const std::string& path = "deck.cir") {
  std::string text;
  try {
    parse_circuit("title\n" + cards, path,
                  {.warn = [&](std::string_view line) { (text += line) += '\n'; }});
  } catch (const Error& error) {
    text += std::string("refused: ") + error.what();
  }
  return text;
}

inline bool holds(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

inline void check_refusal(const std::string& cards, const std::string& part) {
  const std::string text = messages(cards);
  INFO(cards.substr(0, 300), " gave ", text);
  CHECK(holds(text, "refused: deck.cir"));
  CHECK(holds(text, part));
}

inline void check_warning(const std::string& cards, const std::string& part) {
  const std::string text = messages(cards);
  INFO(cards, " gave ", text);
  CHECK(!holds(text, "refused: "));
  CHECK(holds(text, part));
}

}  // namespace jomega::test
