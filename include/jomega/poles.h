#pragma once

#include <complex>
#include <string>
#include <vector>

#include "jomega/error.h"
#include "jomega/options.h"

namespace jomega {

/// H(s) = gain * prod(s - zero) / prod(s - pole). Roots are in rad/s, from the smallest up, and a
/// repeated one is listed each time.
struct PolesAndZeros {
  std::string output;
  std::vector<std::complex<double>> poles;
  std::vector<std::complex<double>> zeros;
  /// Natural frequencies that the input does not excite, or that the output does not show.
  std::vector<std::complex<double>> cancelled;
  /// It is real unless a source has a phase. It may overflow where there are many roots.
  std::complex<double> gain;
  /// The factor when each root but 0 is written (1 - s / root): H(0), if no root is 0.
  std::complex<double> low_frequency_gain;
};

/// For each output. An element that is not rational in s is an Error.
std::vector<PolesAndZeros> poles(const std::string& path, const Options& options = {});

/// |root| / 2 pi, in hertz.
double natural_frequency(std::complex<double> root);
/// |root| / (-2 Re root): 0.5 on the negative real axis, and negative in the right half-plane.
double quality_factor(std::complex<double> root);

/// An SVG document of the complex plane, with logarithmic axes if the roots span many decades.
std::string plot_poles(const std::vector<PolesAndZeros>& responses);

}  // namespace jomega
