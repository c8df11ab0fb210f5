#pragma once

#include <vector>

#include "jomega/frequencies.h"

namespace jomega {

/// The place of sample k, of `count` that run evenly from the first of `size` things to the last.
std::size_t evenly_placed(std::size_t k, std::size_t count, std::size_t size);

/// A sweep's frequencies, rising and each once; of a longer sweep, `most` from end to end. The
/// least and the greatest of a list are among them, wherever they stand in it.
std::vector<double> sample_band(const Frequencies& sweep, std::size_t most);

/// Sorts frequencies, and drops those that differ from the one before by rounding alone.
void sort_and_thin(std::vector<double>& hertz);

}  // namespace jomega
