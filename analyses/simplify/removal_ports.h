#pragma once

// A circuit's equations as numbers, with each short and open as a change of rank one.

#include <optional>

#include "analyses/simplify/deviation.h"
#include "analyses/simplify/removal.h"
#include "numeric/sparse_solver.h"

namespace jomega::sbg {

/// A number for each unknown, or for each equation. Two more follow: a 0 that stands for ground or
/// for nothing, and the excitation, which is 1 in the circuit's solution and 0 otherwise.
using Vector = std::vector<Complex>;
using numeric::Pair, numeric::across, numeric::inject, numeric::times;
using Term = numeric::RankOne;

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

struct RemovalPorts {
  /// A circuit that is singular by its connections is an Error.
  RemovalPorts(const Network& network, bool resistors_as_impedances);

  Vector zeros() const { return Vector(matrix->size + 2); }

  ir::Program values;
  std::optional<numeric::SparseMatrix> matrix;
  std::vector<std::vector<Term>> probes;
  /// A probe, and the probe that divides it if there is one.
  std::vector<std::pair<std::uint32_t, std::optional<std::uint32_t>>> responses;
  /// Inputs, op-amps, lines, couplings, coupled inductors and what is sensed have none.
  std::vector<Port> ports;
};

/// The sparse LU factors of a RemovalPorts at one frequency. The RemovalPorts must outlive it.
class Factorisation {
 public:
  Factorisation(const RemovalPorts& system, double hertz);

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

  const RemovalPorts& system_;
  Vector values_;
  numeric::LuFactors factors_;
  int refinements_ = 0;
  Vector solution_;
};

}  // namespace jomega::sbg
