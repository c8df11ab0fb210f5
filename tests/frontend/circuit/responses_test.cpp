#include "frontend/circuit/responses.h"

#include <doctest/doctest.h>

#include "frontend/bias/linearise.h"
#include "jomega/error.h"

namespace jomega {
namespace {

using doctest::Contains;

Circuit odd_names() {
  return parse_circuit(R"(* odd names
V1 /in GND AC 2
I1 0 /lowpass AC 3
R1 /in Net-_U1-+_ 1k
X1 Net-_U1-+_ /lowpass stage
.subckt stage a b
R1 a m 1k
C1 m b 1n
.ends
)");
}

Response response(Circuit& circuit, const std::string& text) {
  return parse_responses(circuit, std::array{text})[0];
}

std::string sensed(Circuit& circuit, const std::string& text) {
  const Control term = response(circuit, text).numerator.terms.at(0);
  if (term.element != no_element) return circuit.elements[term.element].name;
  return circuit.nodes[term.positive] + " " + circuit.nodes[term.negative];
}

double phasor(const Circuit& circuit, std::size_t element) {
  return circuit.values[circuit.elements[element].value].number();
}

TEST_CASE("outputs reach nodes and elements by any name") {
  Circuit circuit = odd_names();
  CHECK(sensed(circuit, "v(Net-_U1-+_)") == "Net-_U1-+_ 0");
  CHECK(sensed(circuit, " V( /LOWPASS , gnd ) ") == "/lowpass 0");
  CHECK(sensed(circuit, "v(x1.M,/in)") == "X1.m /in");
  CHECK(sensed(circuit, "v(X1.b)") == "/lowpass 0");
  CHECK(sensed(circuit, "i(x1.c1)") == "X1.C1");
  const Response ratio = response(circuit, "v(/lowpass)/v(/in)");
  CHECK(circuit.nodes[ratio.numerator.terms.at(0).positive] == "/lowpass");
  CHECK(circuit.nodes[ratio.denominator.terms.at(0).positive] == "/in");
}

TEST_CASE("a malformed output is bad usage, and an unknown name gets a suggestion") {
  Circuit circuit = odd_names();
  for (const char* text : {"", "v(", "v()", "v(/in", "v(/in))", "v(/in)/", "v(/in)*2", "p(R1)",
                           "v(/in)/v(/in)/v(/in)"}) {
    CHECK_THROWS_AS(response(circuit, text), UsageError);
  }
  CHECK_THROWS_WITH(response(circuit, "/in"), Contains("'v(/in)'"));
  CHECK_THROWS_WITH(response(circuit, "vdb(/in)"), Contains("'v(/in)'"));
  CHECK_THROWS_WITH(response(circuit, "v(lowpass)"), Contains("did you mean '/lowpass'"));
  CHECK_THROWS_WITH(response(circuit, "v(/lowpsas)"), Contains("did you mean '/lowpass'"));
  CHECK_THROWS_WITH(response(circuit, "i(C1)"), Contains("did you mean 'X1.C1'"));
  CHECK_THROWS_WITH(response(circuit, "v(/in)/v(0)"), Contains("always zero"));
}

TEST_CASE("an input drives one source with 1, and turns the others off") {
  Circuit circuit = odd_names();
  const std::size_t count = circuit.elements.size();
  SUBCASE("by name") {
    apply_input(circuit, "i1");
    CHECK(phasor(circuit, 0) == 0);
    CHECK(phasor(circuit, 1) == 1);
  }
  SUBCASE("a source that is there already is used, with the right sign") {
    apply_input(circuit, "v(0,/in)");
    CHECK(circuit.elements.size() == count);
    CHECK(phasor(circuit, 0) == -1);
    CHECK(phasor(circuit, 1) == 0);
  }
  SUBCASE("a current enters its node") {
    apply_input(circuit, "i(X1.m)");
    REQUIRE(circuit.elements.size() == count + 1);
    CHECK(circuit.elements.back().kind == Kind::current_source);
    CHECK(circuit.nodes[circuit.elements.back().nodes[1]] == "X1.m");
    CHECK(phasor(circuit, 0) == 0);
  }
  SUBCASE("refusals") {
    CHECK_THROWS_WITH(apply_input(circuit, "R1"), Contains("deck.cir:4: R1 is not"));
    CHECK_THROWS_WITH(apply_input(circuit, "/in"), Contains("--in 'v(/in)'"));
    CHECK_THROWS_WITH(require_source(circuit), Contains("--in V1"));
  }
}

TEST_CASE("what the deck prints is taken once, and what cannot be had is left out") {
  Circuit circuit = odd_names();
  CHECK_THROWS_WITH(printed_responses(circuit), Contains("--out"));
  circuit.printed = {"v(/in)", "v(nowhere)", "V(/IN)"};
  std::string warning;
  CHECK(printed_responses(circuit, [&](std::string_view text) { warning = text; }).size() == 1);
  CHECK(warning.find("nowhere") != std::string::npos);
  circuit.printed = {"v(nowhere)"};
  CHECK_THROWS_WITH(printed_responses(circuit), Contains("nowhere"));
}

}  // namespace
}  // namespace jomega
