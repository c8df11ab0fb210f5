#include "frontend/netlist/deck_writer.h"

#include "frontend/bias/linearise.h"
#include "tests/frontend/netlist/ngspice_oracle.h"

namespace jomega::test {
namespace {

const std::string two_sources = "V1 in 0 AC 2 30\nRs in a 50\nRa a 0 400\nRo out 0 100\n";

Circuit read_back(const Circuit& circuit) { return parse_circuit(write_deck(circuit)); }

TEST_CASE("jomega and ngspice read a written deck back to the same response") {
  for (const char* cards :
       {"L1 a 0 1m Rpar=9k\nL2 out 0 2m\nK1 L1 L2 0.7\nC1 a out 1u", "R1 a out 0",
        "O1 m out a\nR1 out m 3k\nR2 m 0 1k", "F1 0 out Ra 2\nH1 b 0 F1 3\nR1 b out 1",
        "B1 out 0 V=2*v(a)+i(Ra)-1m*ddt(v(in))", "G1 out 0 a 0 laplace=1m-1u*s",
        "E1 out 0 DELAY a 0 TD=1m", "T1 a 0 out 0 Z0=75 TD=10u",
        "O1 a 0 out 0 m\n.model m ltra r=3 l=1m c=100n len=2",
        (".subckt s p q\nR1 p m 1k\nC1 m q 1u\n.ends\nX1 a $N_1 s\nX2 $N_1 Net-(C1-1) s\n"
         "R1 Net-(C1-1) out 1\nR2 $N_1 _N_1 1k\nR3 _N_1 0 1k")}) {
    const Circuit circuit = circuit_of(two_sources + cards);
    std::string deck = write_deck(circuit);
    INFO(deck);
    CHECK(relative_error(response(parse_circuit(deck)), response(circuit)) < 1e-12);
    deck.resize(deck.rfind(".end"));
    CHECK(relative_error(ngspice_response(deck), response(circuit)) < 1e-9);
  }
}

TEST_CASE("any other gain is written as a formula") {
  std::string table = "E1 out 0 FREQ {v(a)} =";
  for (int k = 1; k < 900; ++k) table += fmt::format(" ({},{},{})", 3 * k, k % 7, k % 50);
  for (const std::string& card : {table, std::string("E1 out 0 a 0 laplace=sqrt(s)/(1+s)"),
                                  std::string("G1 out 0 a 0 laplace=(1+s)/(2+s+s*s)"),
                                  std::string("G1 out 0 a 0 laplace=1p*s**3")}) {
    const Circuit circuit = circuit_of(two_sources + card);
    CHECK(relative_error(response(read_back(circuit)), response(circuit)) < 1e-12);
  }
}

TEST_CASE("values are written as they are set, and free symbols stay free") {
  Circuit circuit = read_back(circuit_of(
      ".param k=1\nI1 0 out AC 1\nX1 out s\n.subckt s a\nR1 a b {2*k}\nR2 b c {3*z}\nR3 c 0\n.ends",
      {{"k", 5}}));
  apply_settings(circuit, {{"z", 100}, {"X1.R3", 1000}});
  CHECK(relative_error(response(circuit), 1310) < 1e-14);
  CHECK(relative_error(response(circuit, "i(X1.R1)"), 1) < 1e-14);
}

TEST_CASE("the sweep and the prints are kept") {
  for (const char* sweep : {"dec 7 3 5k", "oct 3 1 100", "oct 1000 10meg 22meg", "lin 5 0 1",
                            "list 1 5 2 9 7", "list 4"}) {
    const Circuit circuit = circuit_of(
        two_sources + "C1 a out 1u\n.print ac v(a,out) v(out)/v(in) i(C1)\n.ac " + sweep);
    const Circuit copy = read_back(circuit);
    INFO(write_deck(circuit));
    REQUIRE(copy.sweep.size() == circuit.sweep.size());
    CHECK(copy.sweep[copy.sweep.size() / 2] ==
          doctest::Approx(circuit.sweep[copy.sweep.size() / 2]));
    CHECK(holds(write_deck(circuit), ".ac " + std::string(sweep, 3)) !=
          (sweep == std::string("list 4")));
    REQUIRE(copy.printed.size() == 3);
    for (std::size_t k = 0; k < 3; ++k) {
      CHECK(relative_error(response(copy, copy.printed[k]), response(circuit, circuit.printed[k])) <
            1e-13);
    }
  }
}

TEST_CASE("a title stays a comment") {
  Circuit circuit = circuit_of(two_sources);
  circuit.title = "#x\n.control";
  CHECK(write_deck(circuit).starts_with("* #x .control\n"));
}

}  // namespace
}  // namespace jomega::test
