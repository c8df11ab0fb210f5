#include "analyses/simplify/selection.h"

#include <doctest/doctest.h>

#include <algorithm>

#include "tests/analyses/simplify/networks.h"

namespace jomega::sbg {
namespace {

/// "R1- C1/" for R1 shorted and then C1 opened.
std::string spelt(const Network& network, std::span<const Removal> removals) {
  std::string text;
  for (const auto& [step, error] : removals) {
    text += (text.empty() ? "" : " ") + network.circuit.elements[step.element].name;
    text += step.change == Change::shorted ? '-' : '/';
  }
  return text;
}

template <class Items>
std::string names_of(const Items& items) {
  std::string text;
  for (const auto& item : items) text += (text.empty() ? "" : " ") + item.name;
  return text;
}

Network simplified(const Network& network, double error, std::span<const double> at = hertz) {
  return without(network, choose_removals(network, at, {.error = error}).removals);
}

TEST_CASE("the paper's three orders, and ranking again after each removal") {
  // Each of Ra to Rd costs the gain about 1%, 2%, 3% and 4%, and a negative Re gives back 4.5%.
  const Network network = network_of(
      "V1 in 0 AC 1\nR1 in a 1k\nRa a b 20\nRc b out 60\nR2 out 0 1k\nRb out 0 25k\n"
      "Rd out 0 12.5k\nRe out 0 -11k\n",
      {"v(out)"});
  const auto removed = [&](Selection selection) {
    return spelt(network, choose_removals(network, hertz, {0.045, {}, selection}).removals);
  };
  const Choice choice = choose_removals(network, hertz, {});
  CHECK(spelt(network, std::span(choice.ranking).first(5)) == "Ra- Rb/ Rc- Rd/ Re/");
  CHECK(removed(Selection::ranked) == "Ra- Rb/");
  CHECK(removed(Selection::opens_first) == "Rb/ Ra-");
  CHECK(removed(Selection::shorts_first) == "Ra- Rc-");
  CHECK(removed(Selection::reranked) == "Ra- Rb/ Re/ Rc-");
}

TEST_CASE("every output keeps the bound, in every order and measure") {
  std::mt19937 random(3);
  std::size_t removed = 0;
  for (int trial = 0; trial < 64; ++trial) {
    const Network network =
        network_of(random_deck(random, 12, 30, 2 + trial % 7), {"v(n5)", "v(amp)/v(n1)", "i(Rs)"});
    const SimplifyOptions how{0.05, static_cast<Measure>(trial % 2),
                              static_cast<Selection>(trial / 2 % 4)};
    const std::vector<Removal> removals = choose_removals(network, hertz, how).removals;
    const Deviation deviation(how.measure, hertz, solve_densely(network, hertz));
    const double error = deviation.worst(solve_densely(without(network, removals), hertz));
    CHECK(error <= 0.05);
    if (!removals.empty()) CHECK(std::abs(error - removals.back().error) < 1e-7);
    removed += removals.size();
  }
  CHECK(removed > 640);
}

TEST_CASE("the nodes of inputs and outputs keep their names, and are never shorted") {
  const Network network = network_of(
      "I1 0 in AC 1\nI2 0 x AC 1n\nRx x 0 1\nRy x in 1g\nR1 in a 1m\nR2 a b 1m\nR3 b c 1m\n"
      "R4 c 0 1k\n",
      {"v(b)", "v(c)"});
  const Circuit left = simplified(network, 0.01).circuit;
  CHECK(names_of(left.elements) == "I1 I2 Rx R3 R4");
  CHECK(left.nodes == std::vector<std::string>{"0", "x", "b", "c"});
}

TEST_CASE("surviving symbols stay, and parameters that nothing reads go") {
  const Network network = network_of(
      ".param r=1k stray=1f spare=3\nV1 in 0 AC 1\nR1 in out {2*r}\nC1 out 0 {stray}\n"
      "C2 out 0 10n\nVcc vcc 0 DC 5\nRb vcc out 1g\nIb vcc out DC 1u\n",
      {"v(out)"});
  const Circuit left = simplified(network, 0.01).circuit;
  CHECK(names_of(left.elements) == "V1 R1 C2");
  std::vector<ir::Parameter> parameters = left.values.parameters;
  std::ranges::sort(parameters, {}, &ir::Parameter::name);
  CHECK(names_of(parameters) == "C2 R1 r");
  CHECK(left.parameter_locations.size() == 3);
  CHECK(ir::verify(left.values).empty());
}

TEST_CASE("a sensed element goes only after the source that senses it") {
  const std::string deck = "V1 in 0 AC 1\nR1 in a 1k\nVm a out 0\nR2 out 0 1k\nF1 out 0 Vm ";
  CHECK(names_of(simplified(network_of(deck + "1u\n", {"v(out)"}), 0.01).circuit.elements) ==
        "V1 R1 R2");
  CHECK(names_of(simplified(network_of(deck + "0.5\n", {"v(out)"}), 0.01).circuit.elements) ==
        "V1 R1 Vm R2 F1");
}

TEST_CASE("couplings and lines stay, and what is about them can go") {
  const Network network = network_of(
      "V1 in 0 AC 1\nR1 in a 50\nCa a 0 1f\nL1 a 0 1m\nL2 b 0 1m\nK1 L1 L2 0.9\nLs b c 1p\n"
      "T1 c 0 out 0 Z0=50 TD=1u\nRL out 0 50\n",
      {"v(out)"});
  const Network left = simplified(network, 0.01);
  CHECK(names_of(left.circuit.elements) == "V1 R1 L1 L2 K1 T1 RL");
  CHECK(Deviation(Measure::complex, hertz, solve_densely(network, hertz))
            .worst(solve_densely(left, hertz)) < 1e-6);
}

TEST_CASE("DC can be in the band, even where the response is zero there") {
  const std::vector<double> at{0, 10, 1e3};
  const Network network = network_of(
      "V1 in 0 AC 1\nL1 in a 1n\nR0 a b 0\nC1 b out 1u\nR1 out 0 1k\nR2 out 0 1g\n", {"v(out)"});
  CHECK(names_of(simplified(network, 0.01, at).circuit.elements) == "V1 C1 R1");
  const Network floating = network_of("V1 in 0 AC 1\nC1 in out 1u\nC2 out 0 1u\n", {"v(out)"});
  CHECK_THROWS_WITH(simplified(floating, 0.01, at), doctest::Contains("singular at 0 Hz"));
}

}  // namespace
}  // namespace jomega::sbg
