// Formulas, parameters and subcircuits.

#include <cmath>

#include "frontend/bias/linearise.h"
#include "tests/frontend/netlist/decks.h"

namespace jomega::test {
namespace {

const std::string unit_drive = "I1 0 out AC 1\n";

std::string parameter_names(const std::string& cards) {
  const Circuit circuit = circuit_of(cards);
  std::string names;
  for (const ir::Parameter& parameter : circuit.values.parameters) {
    names += (names.empty() ? "" : " ") + parameter.name;
  }
  return names;
}

TEST_CASE("operators and functions, on numbers and on parameters") {
  const std::vector<std::pair<std::string, double>> formulas{
      {"1 + x*3", 7},
      {"10 - x**2", 6},
      {"-x^2 + 5", 1},
      {"x**-1", 0.5},
      {"x**3**2", 64},
      {"8/x/x", 2},
      {"7 % x", 1},
      {"x*pi", 2 * std::numbers::pi},
      {"1k*x", 2000},
      {"x > 1 && x <= 2 ? 5 : 6", 5},
      {"if(x != 2 || !x, 5, 6)", 6},
      {"pow(x, 1.5)", std::sqrt(8)},
      {"pwrs(-x, 3) + 9", 1},
      {"log(x)", std::log(2)},
      {"floor(log10(500*x))", 3},
      {"atan(x)", std::atan(2)},
      {"acos(1/x)", std::acos(0.5)},
      {"tan(1/x)", std::tan(0.5)},
      {"cosh(x)", std::cosh(2)},
      {"asinh(x)", std::asinh(2)},
      {"max(1, x, -3)", 2},
      {"limit(x, 7, 3)", 3},
      {"int(-x - 0.5) + ceil(x + 0.5)", 1},
      {"nint(x*1.3)", 3},
      {"table(x, 0, 0, 1, 10, 5, 50)", 20},
      {"table(x, 0, 0, 1, 10)", 10},
      {"pwl(x, 0, 0, 1, 10)", 20},
      {"mc(x, 0.1) + agauss(1, 2, 3) + gauss(5) + flat(1)", 3},
      {"temp/x", 13.5}};
  for (const auto& [formula, due] : formulas) {
    check_response(unit_drive + ".param x=2\nR1 out 0 {" + formula + "}", due);
    check_response(unit_drive + ".func f(x) {" + formula + "}\nR1 out 0 'f(2)'", due);
  }
}

TEST_CASE("parameters come in any order and spelling") {
  check_response(unit_drive + "R1 out 0 a\n.param a = b + c * 2 b='c'\n+ c={ d }\n.param d 5", 15);
  check_response(unit_drive + ".param a 1 b 2 file=\"my data.txt\"\nR1 out 0 \"a + b\"", 3);
  check_response(unit_drive + ".param z={complex(3,4)}\nR1 out 0 {z}", {3, 4});
  check_response(unit_drive + ".param g(a,b)='a-b'\n.func h()=3\nR1 out 0 R=g(h(), 1) m=2", 1);
}

TEST_CASE("a derived value follows its parameters until it is set") {
  const std::string cards = unit_drive + ".param a=2 b={3*a}\nR1 out 0 {b+1}";
  CHECK(parameter_names(cards) == "a b R1");
  check_response(cards, 31, "v(out)", {{"a", 10}});
  check_response(cards, 5, "v(out)", {{"a", 10}, {"b", 4}});
  check_response(cards, 9, "v(out)", {{"b", 4}, {"R1", 9}});
}

TEST_CASE("an element yields its name to a parameter") {
  CHECK(parameter_names(".param r1=5\nR1 a 0 {R1}") == "r1");
  CHECK(parameter_names("R1 a 0 {R1}\nR2 a 0\nR3 a 0 {R2}") == "R1 R2 R3");
  const std::string cards = unit_drive + ".param R2=3\nR1 out a {R2}\nR2 a 0 10";
  CHECK(parameter_names(cards) == "R2 R1 R2.value");
  check_response(cards, 14, "v(out)", {{"R2", 4}});
  check_response(cards, 7, "v(out)", {{"R2.value", 4}});
  CHECK(parameter_names("X1 a s\n.subckt s p r1=2\nR1 p 0 r1\nR2 p 0\nR3 p 0 {z}\n.ends") ==
        "X1.r1 X1.R2 z X1.R3");
}

TEST_CASE("the parameters of subcircuits") {
  const std::string block = ".subckt r a b params: r=1 twice={2*r}\nR1 a b {twice}\n.ends\n";
  check_response(unit_drive + block + "X1 out m r\nX2 m 0 r r=10", 22);
  check_response(unit_drive + block + ".param r=7\nX1 out 0 r PARAMS: r = {r + 1}", 16);
  check_response(unit_drive + block + "X1 out 0 r", 10, "v(out)", {{"x1.R", 5}});
  check_response(unit_drive + ".param r=3\n.subckt s a r={r}\nR1 a 0 r\n.ends\nX1 out s", 3);
  check_response(unit_drive + ".subckt s a\nR1 a 0 {w*l}\n.ends\nX1 out s w=2 l={3*w}", 12);
  check_response(unit_drive + ".subckt s (a b) params:r=1\nR1 a b r\n.ends\nX1 (out 0) / s (r=4)",
                 4);
  check_warning(unit_drive + ".subckt s a res=1\nR1 a 0 res\n.ends\nX1 out s rez=5",
                "did you mean 'res'");
}

TEST_CASE("definitions nest, and nodes are local unless they are global") {
  check_response(unit_drive +
                     ".global g\nR1 g 0 5\n.subckt in a\nR1 a 0 1meg\n.ends\n"
                     ".subckt outer p gnd\n.subckt in a b\nR1 a m 1\nR2 m b 2\n.ends\n"
                     "X1 p m in\nX2 m gnd in\n.ends\nX1 out g outer",
                 7, "v(X1.X2.m)");
  const Circuit circuit = circuit_of(".subckt s a\nR1 a 0 1\n.ends\nX1 n s\nX2 n s");
  REQUIRE(circuit.instances.size() == 3);
  CHECK(circuit.elements[1].instance == 2);
  CHECK(circuit.instances[2].definition == "s");
}

TEST_CASE("m= is so many copies in parallel") {
  const std::string block =
      ".subckt s a\nR1 a m 1k\nV1 m b 0\nC1 b 0 1u\nL1 b 0 1 Rser=3\n"
      "G1 a 0 b 0 1m\nF1 a 0 V1 0.3\nH1 c 0 V1 50\nR2 c a 2k\nI1 0 b AC 1m\n"
      "B1 a 0 I=i(V1)/4+v(c)/9k\nT1 a 0 d 0 Z0=70 TD=1u\nR3 d 0 5k\n.ends\n";
  check_response(unit_drive + block + "X1 out s m=3",
                 response(unit_drive + block + "X1 out s\nX2 out s\nX3 out s"));
  check_response(unit_drive + ".subckt s a\nR1 a 0 {2*m}\n.ends\nX1 out s m=3", 6);
}

TEST_CASE(".if chooses elements, by what the caller sets") {
  const std::string cards = unit_drive +
                            ".param n=2\n.if (n == 1)\nR1 out 0 1\n.elseif (n == 2)\n"
                            ".if (0)\nR1 out 0 9\n.else\nR1 out 0 2\n.endif\n"
                            ".else\nR1 out 0 3\n.endif";
  for (const double n : {1, 2, 3}) check_response(cards, n, "v(out)", {{"n", n}});
}

TEST_CASE("a subcircuit with parameters is not one of SCAPP's") {
  check_response(unit_drive + "R1 out 0 VALUE = 5\n.subckt s out k=1\nR2 out 0 5\n.ends", 5);
}

TEST_CASE("SCAPP's language") {
  Circuit circuit = parse_circuit(
      "r1 1 2 VAR\n.option bmin 4 parts 3 delop 0\n.opt alltree 2\n\n"
      ".subckt 2 3\nr2 2 0 VAR = r1\ne3 3 0 2 0 VAR = u\n.ends\n"
      "r4 3 0 VALUE = 50\nf5 0 4 r4 VALUE = 2\nr6 4 0\n.output v1 V4\n");
  CHECK(circuit.printed == std::vector<std::string>{"v(1)", "v(4)"});
  CHECK(circuit.partitioning.bmin == 4);
  CHECK(circuit.partitioning.parts == 3);
  CHECK(circuit.partitioning.subtree_passes == 2);
  CHECK(!circuit.partitioning.delete_op_amps);
  REQUIRE(circuit.instances.size() == 2);
  CHECK(circuit.instances[1].pins.size() == 2);
  CHECK(circuit.elements[2].instance == 1);
  CHECK(circuit.values.parameters.size() == 5);
  apply_settings(circuit, {{"r1", 7}, {"u", 6}, {"r6", 100}});
  apply_input(circuit, "v(1)");
  CHECK(relative_error(response(circuit, "v(4)"), 12) < 1e-14);
}

}  // namespace
}  // namespace jomega::test
