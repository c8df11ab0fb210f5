#include "analyses/simplify/deviation.h"

#include <algorithm>

namespace jomega::sbg {

Deviation::Deviation(Measure measure, std::span<const double> hertz,
                     std::span<const Complex> reference)
    : measure_(measure), points_(reference.size()) {
  constexpr double underflow = 1e-280;
  const std::size_t outputs = reference.size() / hertz.size();
  std::vector<double> floors(outputs, underflow);
  for (std::size_t k = 0; k < reference.size(); ++k) {
    const double size = std::abs(reference[k]);
    if (std::isfinite(size)) floors[k % outputs] = std::max(floors[k % outputs], 1e-9 * size);
  }
  for (std::size_t k = 0; k < reference.size(); ++k) {
    double size = std::abs(reference[k]);
    if (!std::isfinite(size)) continue;
    if (size < underflow || hertz[k / outputs] == 0) size = std::max(size, floors[k % outputs]);
    const double weight = 1 / size;
    points_[k] = {reference[k] * weight, weight};
  }
}

double Deviation::worst(std::span<const Complex> responses) const {
  double error = 0;
  for (std::size_t k = 0; k < responses.size(); ++k) {
    error = std::max(error, (*this)(k, responses[k]));
  }
  return error;
}

}  // namespace jomega::sbg
