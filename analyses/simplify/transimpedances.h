#pragma once

// Balik and Rodanski's recursion (4a): what a short or an open does to a circuit's responses, from
// one factorisation at each frequency, however many steps came before.
//
// The paper keeps the whole inverse. A step's effect needs only three of its transimpedances: from
// the input to the element, from the element to the output, and the element's own, which is in its
// pivot. Those are what is kept up to date here. The row and the column of a step that is taken
// come from the factors and the steps before it, so a step costs a sparse solve, not a square.

#include <functional>

#include "analyses/simplify/removal_ports.h"

namespace jomega::sbg {

class Transimpedances {
 public:
  /// Factorises the circuit, in which the elements of `gone` have been blanked out. One that is
  /// singular at any of the frequencies is an Error. No step can be judged until the pivots are in.
  Transimpedances(const Network& network, std::span<const double> hertz,
                  std::span<const Removal> gone = {});

  /// Solves for each pivot that is not in yet, or is smaller than `below`. `progress` hears what
  /// share is done.
  void solve_pivots(double below = infinity, int threads = 1,
                    const std::function<void(double)>& progress = {});
  /// Takes them from another that has come to the same circuit by the recursion.
  void copy_pivots(const Transimpedances& other);

  /// [frequency][response], after the steps so far.
  std::vector<Complex> responses() const;
  /// Those that have not been taken or ruled out.
  std::vector<Step> steps() const;

  struct Outcome {
    Step step;
    /// The worst, were the step taken. It is infinite if the circuit would be singular.
    double error = 0;
    /// The smallest pivot: the step magnifies rounding errors by its inverse.
    double pivot = infinity;
  };
  /// For each of `steps()`. An error above `limit` is only known to be that.
  std::vector<Outcome> outcomes(const Deviation& deviation, double limit = infinity) const;

  /// Solves for one step's column, and so for its pivot free of the recursion's rounding.
  Outcome prepare(Step step, const Deviation& deviation);
  /// Takes the step that was last prepared, which must not be singular.
  void take();
  /// Rules out both of an element's steps.
  void retire(ElementId element);

 private:
  /// What one step took from the inverse: column * row'.
  struct Update {
    Vector column;
    Vector row;
  };

  /// The state at one frequency.
  struct Lane {
    Factorisation factors;
    Vector solution;
    /// For each probe, its value and its row of the inverse.
    std::vector<Complex> probes;
    std::vector<Vector> adjoints;
    /// For each of RemovalPorts::ports.
    std::vector<Complex> pivots;
    std::vector<Update> updates;
    Vector prepared;

    Vector column(const Port& port) const;
    Vector row(const Port& port) const;
    Complex pivot(const Port& port, const Vector& column) const;
  };

  std::optional<double> factorise(const Network& network, std::span<const double> hertz,
                                  bool resistors_as_impedances);
  void judge(std::size_t lane, std::uint32_t port, const Deviation& deviation,
             Outcome& outcome) const;

  std::unique_ptr<RemovalPorts> system_;
  std::vector<Lane> lanes_;
  /// Places in RemovalPorts::ports, in rising order.
  std::vector<std::uint32_t> live_;
  std::uint32_t prepared_ = 0;
};

}  // namespace jomega::sbg
