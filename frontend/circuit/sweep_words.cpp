#include "frontend/circuit/sweep_words.h"

#include <fmt/core.h>

#include <cmath>

namespace jomega {
namespace {

bool same_points(const Frequencies& a, const Frequencies& b) {
  if (a.size() != b.size()) return false;
  for (std::size_t k = 0; k < a.size(); k += 1 + a.size() / 10'000) {
    if (!(std::abs(a[k] - b[k]) <= 1e-13 * a[k])) return false;
  }
  return true;
}

}  // namespace

std::string sweep_words(const Frequencies& sweep) {
  const double first = sweep[0], last = sweep[sweep.size() - 1];
  const auto steps = static_cast<double>(sweep.size() - 1);
  std::vector<std::string> grids;
  const auto propose = [&](const char* spacing, double count, double end) {
    if (count >= 1 && count < 1e13 && end >= first) {
      grids.push_back(fmt::format("{} {:.0f} {} {}", spacing, count, first, end));
    }
  };
  if (first > 0 && last > first && steps > 0) {
    const double per_octave = std::round(steps / std::log2(last / first));
    propose("oct", per_octave, last);
    propose("oct", per_octave, last * std::exp2(0.5 / per_octave) / 1.001);
    propose("dec", std::ceil(steps / std::log10(last / first) - 1e-6), last);
  }
  if (first >= 0) propose("lin", steps + 1, last);
  for (const std::string& words : grids) {
    if (same_points(sweep, Frequencies::grid(words))) return words;
  }
  std::string words = "list";
  for (std::size_t k = 0; k < sweep.size(); ++k) {
    words += fmt::format("{} {}", k % 4 == 3 ? "\n+" : "", sweep[k]);
  }
  return words;
}

}  // namespace jomega
