#pragma once

#include <complex>
#include <map>
#include <string_view>
#include <vector>

namespace jomega::bias {

/// The entries of each row by their column. Both count ngspice's equations, from 1.
using SparseRows = std::vector<std::map<std::size_t, std::complex<double>>>;

/// The matrix whose LU factors `mdump` wrote after an AC analysis. A part that is only the rounding
/// of the dump's 15 digits is zero. Nothing if the text is no such dump.
SparseRows multiply_factors(std::string_view dump);

}  // namespace jomega::bias
