#include "frontend/ddd/expansion.h"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <random>

#include "frontend/bias/linearise.h"
#include "frontend/circuit/responses.h"

namespace jomega::ddd {
namespace {

/// A connected network of resistors, with one of most other kinds of element here and there.
std::string random_deck(std::mt19937& random, int nodes) {
  const auto value = [&] { return 0.1 + static_cast<double>(random() % 9973) / 1000; };
  const auto pair = [&] {
    const auto a = random() % (nodes + 1);
    return fmt::format("{} {}", a, (a + 1 + random() % nodes) % (nodes + 1));
  };
  std::string deck = fmt::format("random\nV1 in 0 AC {}\nRs in 1 {}\n", 1 + random() % 2, value());
  for (int node = 1; node <= nodes; ++node) {
    deck += fmt::format("R{0} {0} {1} {2}\n", node, random() % node, value());
  }
  for (int k = 0; k < 2; ++k) {
    deck += fmt::format("C{} {} {}\n", k, pair(), value());
    deck += fmt::format("G{} {} ", k, pair());
    deck += fmt::format("{} {}\n", pair(), value());
  }
  deck += fmt::format("L1 {} {}\n", pair(), value());
  if (random() % 2 == 0) deck += fmt::format("F1 {} R1 {}\n", pair(), value());
  if (random() % 2 == 0) deck += fmt::format("E1 e 0 {} {}\nRe e 2 3\n", pair(), value());
  return deck;
}

struct Case {
  Circuit circuit;
  algebra::ResponseMatrix response;
  algebra::Symbols symbols;

  Case(const std::string& deck, const std::string& output)
      : circuit(parse_circuit(deck)),
        response(algebra::build_matrix(circuit, parse_responses(circuit, {&output, 1})[0], false)),
        symbols(response.values) {}

  Determinants build(std::uint32_t internal_nodes) const {
    return build_determinants(
        response.matrix, algebra::find_entries(response.matrix, response.values), {internal_nodes});
  }
};

Polynomial multiply_out(const Determinants& determinants, Side side,
                        const algebra::BorderedMatrix<Polynomial>& system) {
  std::vector<Polynomial> entries;
  entries.reserve(determinants.entries.size());
  for (const auto& entry : determinants.entries) entries.push_back(value_of(entry, system));
  return expand(determinants, side, entries, {1'000'000, 10'000'000'000});
}

Polynomial multiply_out(const ElementDiagram& elements) {
  const auto combine = [&](const Decision& decision, const Polynomial& one, Polynomial sum) {
    const auto& [factor, monomial] = elements.symbols[decision.symbol];
    sum.add(decision.negative ? -factor : factor, monomial, one);
    return sum;
  };
  return fold(elements.diagram, elements.root.vertex, Polynomial(),
              Polynomial(elements.root.negative ? -1 : 1), combine);
}

TEST_CASE("theorem 1, and the diagram of elements has just the terms that do not cancel") {
  std::mt19937 random(3);
  for (int trial = 0; trial < 24; ++trial) {
    const std::string deck = random_deck(random, 3 + trial % 4);
    CAPTURE(deck);
    const Case circuit(deck, trial % 3 == 0 ? "v(2,3)/i(Rs)" : "v(3)");
    const auto system = to_polynomials(circuit.response.matrix, circuit.symbols, circuit.circuit);
    const Determinants flat = circuit.build(0), hierarchical = circuit.build(1 + trial % 3);
    for (const Side side : algebra::sides) {
      CHECK(count_terms(flat.diagram, flat.root(side).vertex) ==
            count_terms(hierarchical.diagram, hierarchical.root(side).vertex));
      const Polynomial whole = multiply_out(flat, side, system);
      CHECK((multiply_out(hierarchical, side, system) == whole));
      const ElementDiagram elements = build_element_diagram(system, side, {});
      CHECK((multiply_out(elements) == whole));
      CHECK(count_terms(elements.diagram, elements.root.vertex) == whole.size());
    }
  }
}

TEST_CASE("shortest paths find the terms that sorting all of them does") {
  std::mt19937 random(4);
  for (int trial = 0; trial < 8; ++trial) {
    const Case circuit(random_deck(random, 5), "v(4)");
    const auto system = to_polynomials(circuit.response.matrix, circuit.symbols, circuit.circuit);
    const ElementDiagram elements = build_element_diagram(system, Side::denominator, {});
    const ShortestPaths paths(elements, circuit.symbols);
    for (const auto& [power, part] : multiply_out(elements).coefficients(algebra::s_symbol)) {
      const mpq_class value = circuit.symbols.substitute(part).terms().begin()->second;
      for (const Enough enough : {Enough{5, 0}, Enough{10'000, 0.05}}) {
        const DominantTerms found = paths.largest_terms(power, value, enough);
        const DominantTerms sorted = largest_terms(part, circuit.symbols, enough);
        REQUIRE(found.terms.size() == sorted.terms.size());
        CHECK(found.error == doctest::Approx(sorted.error).epsilon(1e-10));
        for (std::size_t k = 0; k < found.terms.size(); ++k) {
          CHECK((found.terms[k].product.monomial == sorted.terms[k].product.monomial));
          CHECK(found.terms[k].product.factor == sorted.terms[k].product.factor);
        }
      }
    }
  }
}

}  // namespace
}  // namespace jomega::ddd
