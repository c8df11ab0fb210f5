#include "frontend/analysis/analysis.h"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>

#include "frontend/circuit/responses.h"
#include "ir/evaluate.h"
#include "ir/text.h"
#include "jomega/error.h"
#include "tests/harness/decks.h"
#include "tests/harness/fingerprint.h"
#include "tests/harness/random_circuit.h"

using namespace jomega;
using Complex = std::complex<double>;

namespace {

constexpr std::array strategies{Partition::none, Partition::subckt, Partition::nested,
                                Partition::loop_index, Partition::automatic};

std::vector<Complex> at(const Analysis& analysis, Complex s) {
  const ir::Program& program = analysis.sequence.program;
  return ir::evaluate(program, program.defaults(), s);
}

void check_matrix(const test::Deck& deck, const char* first, const char* second, Complex s,
                  const std::array<Complex, 4>& right) {
  CircuitNames names(deck.circuit);
  const std::array pins{names.node(first), names.node(second)};
  for (const Partition partition : strategies) {
    for (const Form form : {Form::stable, Form::compact}) {
      const auto matrix = at(reduce_to_pins(deck.circuit, pins, {partition, form}), s);
      REQUIRE(matrix.size() == 4);
      for (int k = 0; k < 4; ++k) CHECK(std::abs(matrix[k] - right[k]) < 1e-13);
    }
  }
}

std::string cascade(int stages, const char* last_resistor = "100") {
  std::string text =
      "* cascade\n.subckt stage a y r=100\nR1 a m {r}\nC1 m 0 1n\nR2 m n 220\nC2 n 0 2n\nE1 y 0 n "
      "0 1\n.ends\nV1 s0 0 AC 1\n";
  for (int k = 0; k < stages; ++k)
    text += fmt::format("X{0} s{0} s{1} stage r={2}\n", k, k + 1,
                        k == stages / 2 ? last_resistor : "100");
  return text + fmt::format(".print ac v(s{})\n", stages);
}

std::string refusal(const std::string& body) {
  try {
    const test::Deck deck("* title\n" + body);
    analyse(deck.circuit, deck.responses);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

}  // namespace

TEST_CASE("examples 3.4 and 5.1 of the SCAPP report give their reduced matrices") {
  const Complex s(0.2, 0.7);
  const std::string block =
      ".subckt b p q params: r1=1 mu=1 c=1 r4=1\nR1 p m {r1}\nE2 m 0 q 0 {mu}\nC3 m q {c}\nR4 q 0 "
      "{r4}\n.ends\n";
  const std::string first = "X1 1 3 b r1=0.5 mu=3 c=5 r4=0.25\n",
                    second = "X2 3 5 b r1=0.125 mu=7 c=11 r4=2\n";
  const double g1 = 2, mu2 = 3, c3 = 5, g4 = 4, g5 = 8, mu6 = 7, c7 = 11, g8 = 0.5;
  const Complex inner = s * c3 + g4 - s * c3 * mu2;
  check_matrix(test::Deck("* 3.4\n" + block + first), "1", "3", s, {g1, -g1 * mu2, 0, inner});
  // Suppressing v3 gives 0 - (-G1 mu2)(-G5 mu6) / pivot.
  check_matrix(test::Deck("* 5.1\n" + block + first + second), "1", "5", s,
               {g1, -g1 * mu2 * g5 * mu6 / (inner + g5), 0, s * c7 + g8 - s * c7 * mu6});
}

TEST_CASE("every partition and form gives the same function, and it is the circuit's") {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 120; ++trial) {
    const test::RandomCircuit circuit =
        test::random_circuit(random, {trial % 3 == 0 ? "RLC" : "RLCKGEFHO", 1, 12});
    INFO(circuit.deck());
    const test::Deck deck(circuit.deck());
    const Complex s(1e5, 1.3e6);
    const Analysis flat =
        analyse(deck.circuit, deck.responses, {Partition::none, Form::stable, {}, {s}});
    CHECK(test::relative_error(at(flat, s)[0], circuit.solve(s)) < 1e-6);
    for (const Partition partition : strategies) {
      const Form form =
          trial % 20 == 0 && partition == Partition::nested ? Form::compact : Form::stable;
      const Analysis torn =
          analyse(deck.circuit, deck.responses,
                  {partition, form, {}, {}, static_cast<std::uint64_t>(trial % 7)});
      CHECK(ir::fingerprint(torn.sequence.program) == ir::fingerprint(flat.sequence.program));
    }
  }
}

TEST_CASE("a variable with no pivot in its block heals further up") {
  // The block's only equation is v(a) = v(b) + 2 v(c), and all three are tearing nodes.
  const test::Deck deck(
      "* heal\n.subckt sum a b c\nE1 a b c 0 2\n.ends\nI1 0 c AC 1\nRc c 0 1\nX1 a b c sum\nRa a 0 "
      "3\nRb b 0 1\n.print ac v(a)\n");
  const Analysis analysis =
      analyse(deck.circuit, deck.responses, {.partition = Partition::subckt, .describe = true});
  const auto block = std::ranges::find(analysis.sequence.blocks, "X1", &Sequence::Block::name);
  REQUIRE(block != analysis.sequence.blocks.end());
  CHECK(std::ranges::count(block->tearing_nodes, "i(X1.E1)") == 1);
  CHECK(std::abs(at(analysis, 1)[0] - 1.5) < 1e-15);
}

TEST_CASE("a subcircuit is analysed once, and each instance keeps its own values") {
  const Complex s(0, 1e5);
  const auto stage = [&](double r) {
    const Complex shunt = s * 1e-9 + 1.0 / (220.0 + 1.0 / (s * 2e-9));
    return 1.0 / (1.0 + r * shunt) / (1.0 + s * 220.0 * 2e-9);
  };
  const test::Deck deck(cascade(200, "470"));
  const Analysis analysis =
      analyse(deck.circuit, deck.responses, {.partition = Partition::subckt, .band = {s}});
  CHECK(analysis.block_count == 401);
  CHECK(analysis.analysed_count < 100);
  CHECK(test::relative_error(at(analysis, s)[0], std::pow(stage(100), 199) * stage(470)) < 1e-12);
}

TEST_CASE("the result is the same on any number of threads") {
  const test::Deck deck(test::mesh_deck(24, 24));
  const auto text = [&](int threads) {
    return ir::print_program(
        analyse(deck.circuit, deck.responses, {.partition = Partition::nested, .threads = threads})
            .sequence.program);
  };
  CHECK(text(1) == text(2));
}

TEST_CASE("a passive network is suppressed without a subtraction, and its symmetry is used") {
  const test::Deck deck(test::mesh_deck(6, 6));
  const Analysis stable = analyse(deck.circuit, deck.responses, {Partition::none});
  CHECK(stable.is_damped_mesh);
  const ir::Program& program = stable.sequence.program;
  CHECK(std::ranges::none_of(program.code, [](const ir::Instruction& step) {
    return step.op == ir::Op::sub || ir::negates_product(step.op);
  }));

  // Suppressing the centre of a star of 10 joins 45 pairs, and each of the 10 to ground.
  std::string star = "* star\nC0 centre 0 1\n";
  std::vector<Node> pins;
  for (Node k = 0; k < 10; ++k) {
    star += fmt::format("R{0} centre p{0} 1\n", k);
    pins.push_back(k + 2);
  }
  const Analysis mesh = reduce_to_pins(test::Deck(star).circuit, pins, {Partition::none});
  CHECK(ir::count_operations(mesh.sequence.program).multiplications == 1 + 45 + 10);
}

TEST_CASE("a singular circuit is explained by its elements") {
  const std::string load = "V1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1n\n.print ac v(out)\n";
  CHECK(refusal(load + "V2 in x 1\nE3 x 0 out 0 2\n")
            .find(":7: the circuit is singular: V1, V2 and E3 form a loop") != std::string::npos);
  CHECK(refusal(load + "I2 out far AC 1\nR2 far away 1\n")
            .find("I2 drives a current into node 'far'") != std::string::npos);
  CHECK(refusal(load + "G1 0 x out 0 1\n").find("node 'x', at G1, is driven") != std::string::npos);
  CHECK(refusal(load + "G1 0 out x 0 1\n").find("node 'x', at G1, is sensed") != std::string::npos);
  CHECK(refusal("V1 a b AC 1\nR1 a b 1\n.print ac v(a)\n").find("no path to ground") !=
        std::string::npos);
  CHECK(refusal(load + "O1 out y 0\nR2 y 0 1\n").find("singular whatever its values") !=
        std::string::npos);
  CHECK(refusal(load + "R2 island shore 1\nC2 island shore 1\n").empty());
}

TEST_CASE("a circuit that would fill in beyond the limit is refused before any work") {
  std::mt19937_64 random(3);
  std::string text = "I1 0 n0 AC 1\nR0 n0 0 1\n.print ac v(n1)\n";
  for (int k = 1; k < 12'000; ++k)
    text += fmt::format("R{} n{} n{} 1\n", k, k % 3000, k < 3000 ? k - 1 : random() % 3000);
  CHECK(refusal(text).find("the circuit is too large") != std::string::npos);
}
