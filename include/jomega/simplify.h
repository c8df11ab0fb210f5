#pragma once

// Simplification before generation (Balik and Rodanski 2004): elements are shorted or opened for
// as long as every output stays within a relative error of the full circuit's.

#include <complex>
#include <cstddef>
#include <string>
#include <vector>

#include "jomega/options.h"

namespace jomega {

/// How a response H differs from the full circuit's H0: |H - H0| or ||H| - |H0||, over |H0|.
enum class Measure { complex, magnitude };

/// Which element goes next. `reranked` takes the one that leaves the least error, given those that
/// have gone. The others are the paper's: they go down the full circuit's ranking until the error
/// is reached, in one list or in two.
enum class Selection { reranked, ranked, opens_first, shorts_first };

struct SimplifyOptions {
  /// Above 0 and below 1. It holds from the least to the greatest of Options::frequencies.
  double error = 0.1;
  Measure measure = Measure::complex;
  Selection selection = Selection::reranked;
};

struct Simplification {
  std::string title;
  SimplifyOptions how;

  struct Change {
    std::string element;
    /// Otherwise it is opened.
    bool shorted = false;
    /// The worst over the outputs and the sample frequencies.
    double error = 0;
  };
  /// Each change that can be made, with the error of making it alone: least first.
  std::vector<Change> ranking;
  /// What went, in order, with the error once it had gone.
  std::vector<Change> removed;

  /// The operations are those of the sequence of expressions; a division is a multiplication.
  struct Size {
    std::size_t elements = 0;
    std::size_t multiplications = 0;
    std::size_t additions = 0;
  };
  Size before;
  Size after;

  /// The simplified circuit as a plain SPICE deck.
  std::string deck;
  /// The worst error in the band, and where it is.
  double error = 0;
  double worst_hertz = 0;

  /// The frequencies at which the result was checked, and [frequency][output] of the rest.
  std::vector<double> hertz;
  std::vector<std::string> outputs;
  std::vector<std::complex<double>> original;
  std::vector<std::complex<double>> simplified;
  std::vector<double> errors;
};

/// Options::simplify is not read: `how` takes its place.
Simplification simplify(const std::string& path, const Options& options = {},
                        const SimplifyOptions& how = {});

/// Both responses and the error, as an SVG document.
std::string plot_svg(const Simplification& simplification);

}  // namespace jomega
