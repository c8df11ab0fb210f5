#pragma once

#include "runtime/kernels/plan.h"

namespace jomega {

/// Where the quick guard is enough.
///
/// How much a kernel magnifies its roundings is a rational function of the values and of s. It has
/// spikes where a pivot or a response vanishes, which the quick guard sees; and between them it
/// changes slowly. So if the thorough guard finds it small at points all over a region, it is small
/// wherever the quick guard is content.
struct Survey {
  /// The region: each value within `reach` times of these, and s on the axis within this band.
  static constexpr double reach = 2;
  std::vector<double> centre;
  double lowest_hertz = 0;
  double highest_hertz = 0;
  /// The part of the band in which the quick guard is enough; none if `trusted_to` is negative.
  double trusted_from = 0;
  double trusted_to = -1;

  bool reaches(std::size_t parameter, double value) const;
  bool reaches(std::span<const double> values) const;
};

/// The band must be positive.
Survey survey(const Plan& plan, std::span<const double> values, double lowest_hertz,
              double highest_hertz);

}  // namespace jomega
