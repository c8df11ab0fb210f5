#pragma once

// The distribution of a response, in constant memory and in integers, so that the parts of a study
// add up to the same bits in any order.

#include <array>
#include <complex>
#include <cstdint>

#include "jomega/monte_carlo.h"

namespace jomega::sampling {

/// Of offsets from a centre, below 4096 decibels or degrees. Bins are spaced as floating-point
/// numbers are, 16 to an octave, so one layout serves any spread.
class Histogram {
 public:
  /// NaN is left out.
  void add(std::span<const double> offsets);
  Histogram& operator+=(const Histogram& other);

  /// All but the nominal value, with `centre` added.
  Statistics statistics(double centre, std::span<const double> quantiles) const;

 private:
  __extension__ using Wide = __int128;
  static constexpr std::size_t half = 512;

  static double lower_edge(std::size_t bin);
  double quantile(double share) const;

  Wide sum_ = 0;
  Wide squares_ = 0;
  std::int64_t least_ = std::int64_t{1} << 62;
  std::int64_t most_ = -least_;
  std::uint64_t count_ = 0;
  /// So that saved bytes are all defined.
  [[maybe_unused]] std::uint64_t padding_ = 0;
  std::array<std::uint32_t, 2 * half> bins_{};
};

/// The decibels and degrees of response / centre, for every `stride`th response. A magnitude of
/// zero has no phase.
void measure_offsets(const std::complex<double>* responses, std::size_t stride,
                     std::complex<double> centre, std::span<double> decibels,
                     std::span<double> degrees);

}  // namespace jomega::sampling
