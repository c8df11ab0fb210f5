#pragma once

#include <complex>
#include <string>
#include <unordered_map>
#include <vector>

namespace jomega::bias {

/// The vectors of a binary rawfile, by name without v() or i(): "n3", "v7", "@q1[gm]".
using Vectors = std::unordered_map<std::string, std::vector<std::complex<double>>>;

/// Empty unless the file is whole, and has the points of an analysis.
Vectors parse_rawfile(std::string_view bytes);

}  // namespace jomega::bias
