#pragma once

// A circuit's equations as numbers, with each short and open as a change of rank one.

#include <memory>
#include <optional>

#include "frontend/simplify/deviation.h"
#include "frontend/simplify/removal.h"

namespace jomega::sbg {

/// A number for each unknown, or for each equation. Two more follow: a 0 that stands for ground or
/// for nothing, and the excitation, which is 1 in the circuit's solution and 0 otherwise.
using Vector = std::vector<Complex>;
/// The first entry of a Vector less the second.
using Pair = std::array<std::uint32_t, 2>;

/// std::complex's own product stops to look for infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline Complex across(const Vector& vector, Pair pair) { return vector[pair[0]] - vector[pair[1]]; }

inline void inject(Vector& vector, Pair pair, Complex amount) {
  vector[pair[0]] += amount;
  vector[pair[1]] -= amount;
}

struct Term {
  Pair rows;
  Pair columns;
  ir::Value value;
};

/// A step excites the circuit at `rows`, which is the vector p, until what its terms read from the
/// solution, q'x, has the value that the step demands. The matrix A then has the inverse
///
///     inv(A) - inv(A) p q' inv(A) / pivot,  with  pivot = offset + q' inv(A) p.
///
/// That is equation 4a. For an admittance y, q' inv(A) p is y Z(xi,xi); an offset of -1 gives
/// equation 5, and one of 0 equation 6. An element with an equation of its own is excited there,
/// and the step sets its voltage or its current to zero. A pivot of 0 leaves the circuit singular.
struct Port {
  Step step;
  Pair rows;
  std::vector<Term> terms;
  double offset = 0;
};

class System {
 public:
  /// A circuit that is singular by its connections is an Error.
  System(const Network& network, bool resistors_as_impedances);
  ~System();
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  Vector zeros() const { return Vector(size + 2); }

  std::uint32_t size = 0;
  ir::Program values;
  std::vector<Term> matrix;
  std::vector<std::vector<Term>> probes;
  /// A probe, and the probe that divides it if there is one.
  std::vector<std::pair<std::uint32_t, std::optional<std::uint32_t>>> responses;
  /// Inputs, op-amps, lines, couplings, coupled inductors and what is sensed have none.
  std::vector<Port> ports;

 private:
  friend class Factorisation;
  struct Pattern;
  std::unique_ptr<Pattern> pattern_;
};

/// The sparse LU factors of a System at one frequency. The System must outlive it.
class Factorisation {
 public:
  Factorisation(const System& system, double hertz);
  Factorisation(Factorisation&&) noexcept;
  ~Factorisation();

  /// The circuit's solution; empty if it is singular, or too nearly so for double precision.
  const Vector& solution() const { return solution_; }

  /// inv(A) p.
  Vector column(Pair rows) const;
  /// q' inv(A).
  Vector row(std::span<const Term> terms) const;

  /// q'x.
  Complex read(std::span<const Term> terms, const Vector& x) const {
    Complex sum;
    for (const Term& term : terms) sum += times(values_[term.value], across(x, term.columns));
    return sum;
  }
  /// The size of what is added and subtracted in that.
  double bulk(std::span<const Term> terms, const Vector& x) const;

 private:
  Vector solve(const Vector& right, bool transposed) const;
  void substitute(Vector& vector, bool transposed) const;
  double refine(Vector& x, Vector right, bool transposed) const;

  const System& system_;
  std::vector<Complex> values_;
  struct Factors;
  std::unique_ptr<Factors> factors_;
  int refinements_ = 0;
  Vector solution_;
};

}  // namespace jomega::sbg
