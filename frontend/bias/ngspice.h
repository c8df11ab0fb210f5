#pragma once

// ngspice, as a child process that sees only a deck of our own writing.

#include <complex>
#include <string>
#include <unordered_map>
#include <vector>

namespace jomega::bias {

struct NgspiceRun {
  /// What it printed.
  std::string log;
  /// The file `result_file`, or nothing if it wrote none.
  std::string result;
};

constexpr const char* result_file = "result";

enum class Output : std::uint8_t { rawfile, by_deck };

/// Runs a deck in a folder of its own, without any init file of the user's. The program is
/// $JOMEGA_NGSPICE or `ngspice`. It is an Error if it is missing, or outlasts
/// $JOMEGA_NGSPICE_SECONDS.
NgspiceRun run_ngspice(const std::string& deck, Output output);

/// The vectors of a binary rawfile, by name without v() or i(): "n3", "v7", "@q1[gm]".
using Vectors = std::unordered_map<std::string, std::vector<std::complex<double>>>;

/// Empty unless the file is whole and has points.
Vectors parse_rawfile(std::string_view bytes);

}  // namespace jomega::bias
