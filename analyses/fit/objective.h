#pragma once

// The errors of a model against a target, as a least-squares problem.

#include "analyses/fit/least_squares.h"
#include "analyses/fit/unknowns.h"

namespace jomega::fitting {

/// Refuses arrays of the wrong size, and numbers that cannot be meant. Returns how many outputs the
/// target has.
std::size_t check_target(const Target& target);

/// The frequencies of the target that lie in the band of the fit.
std::vector<double> frequencies_in_band(const Target& target, const FitOptions& how);

class Objective {
 public:
  Objective(const Model& model, Evaluator& evaluator, std::span<const Unknown> unknowns,
            const Target& target, const FitOptions& how, std::vector<std::string>& warnings);

  /// It refers to this object. Without `with_phase`, only the magnitudes count.
  LeastSquares problem(bool with_phase);

  struct Errors {
    /// The root mean square.
    double typical = 0;
    double worst = 0;
    double worst_hertz = 0;
  };
  /// Refuses values at which some error is not a number.
  Errors errors(std::span<const double> x);

  const std::vector<std::string>& outputs() const { return outputs_; }
  std::size_t points() const { return points_.size(); }
  std::size_t evaluations() const { return evaluations_; }

 private:
  using Complex = std::complex<double>;

  struct Point {
    /// Its place in `results_`.
    std::size_t result = 0;
    Complex wanted;
    double weight = 1;
  };

  void add_points(const Target& target, std::size_t column, std::size_t output,
                  const FitOptions& how, std::vector<std::string>& warnings);
  void sweep(std::span<const double> x, bool with_derivatives);
  /// Weighted. It is real without the phase.
  Complex error(const Point& point, bool with_phase) const;
  bool evaluate(std::span<const double> x, bool with_phase, std::span<double> residuals,
                std::span<double> jacobian);

  const Model& model_;
  Evaluator& evaluator_;
  std::span<const Unknown> unknowns_;
  bool relative_;
  bool has_phase_;
  std::vector<double> hertz_;
  std::vector<std::string> outputs_;
  std::vector<Point> points_;
  std::vector<std::size_t> parameters_;
  std::vector<Complex> results_;
  std::vector<Complex> derivatives_;
  std::size_t evaluations_ = 0;
};

}  // namespace jomega::fitting
