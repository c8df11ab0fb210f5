#include "analyses/mc/histogram.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>

#include "analyses/mc/portable_math.h"

using namespace jomega;
using namespace jomega::sampling;

namespace {

std::vector<double> skewed_offsets(double scale) {
  std::mt19937_64 random(7);
  std::gamma_distribution<double> gamma(3);
  std::vector<double> offsets(20'001);
  for (double& offset : offsets) offset = scale * (gamma(random) - 2.7);
  return offsets;
}

}  // namespace

TEST_CASE("the portable functions agree with libm") {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  double log_error = 0, angle_error = 0, sin_error = 0;
  for (int k = 0; k < 20'000; ++k) {
    const double x = unit(random), y = unit(random) * std::pow(10, 3 * unit(random));
    const double positive = std::pow(10, 300 * x);
    log_error = std::max(log_error, std::abs(portable_log(positive) - std::log(positive)));
    angle_error = std::max(angle_error, std::abs(portable_angle(x, y) - std::atan2(y, x)));
    sin_error = std::max(sin_error, std::abs(portable_sin(1.57 * x) - std::sin(1.57 * x)));
  }
  CHECK(log_error < 1e-10);
  CHECK(angle_error < 1e-11);
  CHECK(sin_error < 1e-13);
  CHECK(portable_angle(-1, -0.0) == std::numbers::pi);
  CHECK(portable_angle(0, 0) == 0);
}

TEST_CASE("a histogram gives the statistics of the sorted samples, whatever their spread") {
  const std::vector<double> shares{0, 0.001, 0.1, 0.5, 0.9, 0.999, 1};
  for (const double scale : {1e-5, 1e-2, 1.0, 100.0}) {
    std::vector<double> offsets = skewed_offsets(scale);
    Histogram histogram;
    histogram.add(offsets);
    const Statistics found = histogram.statistics(5, shares);
    std::ranges::sort(offsets);
    const auto count = static_cast<double>(offsets.size());
    const double mean = std::reduce(offsets.begin(), offsets.end()) / count;
    double scatter = 0;
    for (const double offset : offsets) scatter += (offset - mean) * (offset - mean);
    CHECK(std::abs(found.mean - 5 - mean) < 1e-9);
    CHECK(std::abs(found.deviation - std::sqrt(scatter / (count - 1))) < 1e-9);
    CHECK(std::abs(found.least - 5 - offsets.front()) < 1e-9);
    CHECK(std::abs(found.most - 5 - offsets.back()) < 1e-9);
    for (std::size_t k = 0; k < shares.size(); ++k) {
      const double exact = offsets[std::lround(shares[k] * (count - 1))];
      CHECK(std::abs(found.quantiles[k] - 5 - exact) < 0.02 * std::abs(exact) + 0.005 * scale);
    }
  }
}

TEST_CASE("histograms of any parts add up to the same bytes, and NaN is left out") {
  std::vector<double> offsets = skewed_offsets(0.3);
  Histogram whole, head, tail;
  whole.add(offsets);
  offsets.insert(offsets.begin() + 100, 3, std::nan(""));
  head.add(std::span(offsets).first(777));
  tail.add(std::span(offsets).subspan(777));
  tail += head;
  static_assert(std::has_unique_object_representations_v<Histogram>);
  CHECK(std::memcmp(&whole, &tail, sizeof(Histogram)) == 0);
}
