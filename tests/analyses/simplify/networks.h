#pragma once

#include <fmt/core.h>

#include <random>

#include "analyses/simplify/transimpedances.h"
#include "frontend/bias/linearise.h"
#include "frontend/circuit/responses.h"

namespace jomega::sbg {

inline Network network_of(const std::string& lines, const std::vector<std::string>& outputs) {
  Network network{parse_circuit("title\n" + lines)};
  network.responses = parse_responses(network.circuit, outputs);
  return network;
}

inline Step step_of(const Network& network, std::string_view element, Change change) {
  return {CircuitNames(network.circuit).element(element), change};
}

/// A connected circuit of R, L, C and the four controlled sources on the nodes n1 and up, driven at
/// n1, with an op-amp stage whose output is `amp`. Its values spread over `decades`.
inline std::string random_deck(std::mt19937& random, unsigned nodes, int extras, double decades) {
  const auto value = [&](double middle) {
    return middle * std::pow(10, decades * (static_cast<double>(random()) / 0x1p32 - 0.5));
  };
  const auto name = [](std::size_t n) { return n == 0 ? std::string("0") : fmt::format("n{}", n); };
  const auto pair = [&] {
    const std::size_t a = random() % (nodes + 1);
    return name(a) + " " + name((a + 1 + random() % nodes) % (nodes + 1));
  };
  std::string deck = "V1 in 0 AC 1\nRs in n1 1k\nRa n2 m 2k\nRb m amp 5k\nCb m amp 1n\n";
  deck += "O1 m amp 0\nRc amp n3 20k\nRg n1 0 3k\n";
  for (unsigned n = 2; n <= nodes; ++n) {
    deck += fmt::format("Rt{} n{} n{} {}\n", n, n, 1 + random() % (n - 1), value(1e3));
  }
  for (int k = 0; k < extras; ++k) {
    const std::string ends = pair(), control = pair(), end = name(1 + random() % nodes);
    switch (random() % 10) {
      case 0: deck += fmt::format("L{} {} {}\n", k, ends, value(1e-2)); break;
      case 1: deck += fmt::format("G{} {} {} {}\n", k, ends, control, value(3e-4)); break;
      case 2:
        deck += fmt::format("E{0} e{0} 0 {1} {2}\nRe{0} e{0} {3} 2k\n", k, control, value(1), end);
        break;
      case 3: deck += fmt::format("F{} {} V1 {}\n", k, ends, value(0.1)); break;
      case 4:
        deck += fmt::format("H{0} h{0} 0 V1 {1}\nRh{0} h{0} {2} 2k\n", k, value(100), end);
        break;
      case 5:
      case 6: deck += fmt::format("R{} {} {}\n", k, ends, value(1e3)); break;
      default: deck += fmt::format("C{} {} {}\n", k, ends, value(1e-8));
    }
  }
  return deck;
}

/// The responses of a circuit, by a dense elimination in long double that shares nothing with
/// the recursion but the stamps: [frequency][response].
std::vector<Complex> solve_densely(const Network& network, std::span<const double> hertz);

inline const std::vector<double> hertz{1e3, 1.6e4, 2e5};

}  // namespace jomega::sbg
