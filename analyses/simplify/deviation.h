#pragma once

#include <cmath>
#include <limits>
#include <span>

#include "jomega/simplify.h"

namespace jomega::sbg {

using Complex = std::complex<double>;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The relative error of responses against the full circuit's (equation 7).
///
/// Where a response vanishes, as it may at DC, the error is taken against a billionth of its peak.
/// Where the full circuit has no response, any will do.
class Deviation {
 public:
  /// reference[frequency][output]
  Deviation(Measure measure, std::span<const double> hertz, std::span<const Complex> reference);

  /// Of the response at this place in the reference. It is infinite for one that is not finite.
  double operator()(std::size_t place, Complex response) const {
    const auto& [reference, weight] = points_[place];
    if (weight == 0) return 0;
    response *= weight;
    const double error = measure_ == Measure::complex
                             ? length(response - reference)
                             : std::abs(length(response) - length(reference));
    return std::isnan(error) ? infinity : error;
  }

  double worst(std::span<const Complex> responses) const;

 private:
  /// Quicker than std::abs, and safe for numbers that have been scaled.
  static double length(Complex z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); }

  struct Point {
    /// Times the weight.
    Complex reference;
    double weight = 0;
  };
  Measure measure_;
  std::vector<Point> points_;
};

}  // namespace jomega::sbg
