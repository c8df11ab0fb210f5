#pragma once

// Random circuits, and a solver for them that shares nothing with jomega: the textbook's dense
// modified nodal analysis, in 512 bits.

#include <complex>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

namespace jomega::test {

struct RandomCircuit {
  struct Part {
    /// The element's letter. Part 0 is the source, V or I, of 1.
    char kind;
    /// Nodes; but c of F and H, and a and b of K, are parts.
    int a, b, c, d;
    double value;
  };
  std::vector<Part> parts;
  int node_count = 0;
  /// v(a,b), or the current through part a.
  struct Output {
    bool is_current;
    int a, b;
  } output{};

  std::string name(std::size_t part) const;
  std::string deck() const;
  std::string output_name() const;
  bool has_value(std::size_t part) const { return part > 0 && parts[part].kind != 'O'; }

  /// The output at s; NaN if the circuit is singular there.
  std::complex<double> solve(std::complex<double> s) const;
  /// The derivative by one part's value, from a central difference in 512 bits.
  std::complex<double> slope(std::complex<double> s, std::size_t part) const;
};

struct Recipe {
  /// Passive kinds make the connected skeleton, and any kind the rest: "RC", "RLCKGEFHO".
  std::string kinds = "RLC";
  double decades = 12;
  int most_nodes = 14;
};

/// A circuit that is not singular, and whose output is not zero.
RandomCircuit random_circuit(std::mt19937_64& random, const Recipe& recipe);

/// Gives a share of the parts new values, up to `decades` away.
void change_values(RandomCircuit& circuit, std::mt19937_64& random, double share, double decades);

double relative_error(std::complex<double> got, std::complex<double> right);

}  // namespace jomega::test
