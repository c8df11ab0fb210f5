#include "frontend/circuit/band.h"

#include <algorithm>
#include <cmath>

namespace jomega {

std::size_t evenly_placed(std::size_t k, std::size_t count, std::size_t size) {
  const double stride = static_cast<double>(size - 1) / std::max<std::size_t>(count - 1, 1);
  return std::llround(static_cast<double>(k) * stride);
}

std::vector<double> sample_band(const Frequencies& sweep, std::size_t most) {
  // A list can be in any order, and is read whole. A longer sweep is a grid, and in order.
  constexpr std::size_t most_read = 1 << 16;
  std::vector<double> read(std::min(sweep.size(), std::max(most, most_read)));
  for (std::size_t k = 0; k < read.size(); ++k)
    read[k] = sweep[evenly_placed(k, read.size(), sweep.size())];
  sort_and_thin(read);
  std::vector<double> hertz(std::min(most, read.size()));
  for (std::size_t k = 0; k < hertz.size(); ++k)
    hertz[k] = read[evenly_placed(k, hertz.size(), read.size())];
  return hertz;
}

void sort_and_thin(std::vector<double>& hertz) {
  if (!std::ranges::is_sorted(hertz)) std::ranges::sort(hertz);
  const auto same = [](double low, double high) { return high - low <= 1e-12 * high; };
  hertz.erase(std::unique(hertz.begin(), hertz.end(), same), hertz.end());
}

}  // namespace jomega
