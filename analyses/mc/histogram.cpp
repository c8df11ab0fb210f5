#include "analyses/mc/histogram.h"

#include <algorithm>
#include <limits>

#include "analyses/mc/portable_math.h"
#include "support/widest.h"

namespace jomega::sampling {
namespace {

/// Offsets are counted in ticks. Their squares add up within 128 bits over 2^32 samples.
constexpr double tick = 0x1p-30;
/// The bins are evenly spaced up to about this many ticks.
constexpr double even_ticks = 0x1p10;
constexpr int bin_shift = 48;
constexpr std::uint64_t first_bin = std::bit_cast<std::uint64_t>(even_ticks) >> bin_shift;
/// A response this far below its centre is zero.
constexpr double no_response = -3000;

/// The sums of a run of offsets. Ticks are split at bit 21, so that their squares add up in 64
/// bits.
struct Run {
  static constexpr std::size_t longest = 256;
  static constexpr int split = 21;
  std::int64_t count, sum, highs, crosses, lows, least, most;
};

/// Also writes each offset's bin, counted from the first that is not negative. NaN adds nothing to
/// the sums, and goes to that bin.
JOMEGA_WIDEST Run sum_run(const double* __restrict offsets, std::int64_t* __restrict bins,
                          std::size_t size, std::int64_t least, std::int64_t most) {
  // Adding this leaves the nearest whole number of ticks in the low bits.
  constexpr double shifter = 0x1.8p52 * tick;
  std::int64_t count = 0, sum = 0, highs = 0, crosses = 0, lows = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const std::int64_t counts = offsets[k] == offsets[k] ? -1 : 0;
    const double shifted = (counts ? offsets[k] : 0) + shifter;
    const auto ticks = std::bit_cast<std::int64_t>(shifted) - std::bit_cast<std::int64_t>(shifter);
    const std::int64_t sign = ticks < 0 ? -1 : 0;
    const auto magnitude = static_cast<std::uint64_t>((ticks ^ sign) - sign);
    const std::uint64_t high = magnitude >> Run::split & 0xffffffff;
    const std::uint64_t low = magnitude & ((1 << Run::split) - 1);
    count -= counts;
    sum += ticks;
    highs += high * high;
    crosses += high * low;
    lows += low * low;
    least = std::min(least, ticks + (~counts & std::int64_t{1} << 62));
    most = std::max(most, ticks - (~counts & std::int64_t{1} << 62));
    const double distance = std::abs(shifted - shifter) / tick + even_ticks;
    bins[k] = ((std::bit_cast<std::uint64_t>(distance) >> bin_shift) - first_bin) ^ sign;
  }
  return {count, sum, highs, crosses, lows, least, most};
}

JOMEGA_WIDEST void to_polar(const double* __restrict parts, std::size_t stride, double scale_re,
                            double scale_im, double* __restrict levels, double* __restrict angles,
                            std::size_t count) {
  constexpr double nothing = std::numeric_limits<double>::quiet_NaN();
  for (std::size_t k = 0; k < count; ++k) {
    const double re = parts[k * stride] * scale_re - parts[k * stride + 1] * scale_im;
    const double im = parts[k * stride] * scale_im + parts[k * stride + 1] * scale_re;
    const double norm = re * re + im * im;
    const double level = portable_log(norm) * (10 / std::numbers::ln10);
    const double angle = portable_angle(re, im) * (180 / std::numbers::pi);
    levels[k] = norm >= 0 ? level : nothing;
    angles[k] = norm > 0 ? angle : nothing;
  }
}

}  // namespace

void measure_offsets(const std::complex<double>* responses, std::size_t stride,
                     std::complex<double> centre, std::span<double> decibels,
                     std::span<double> degrees) {
  const std::complex<double> scale = 1.0 / centre;
  to_polar(reinterpret_cast<const double*>(responses), 2 * stride, scale.real(), scale.imag(),
           decibels.data(), degrees.data(), decibels.size());
}

double Histogram::lower_edge(std::size_t bin) {
  const std::size_t step = bin < half ? half - bin : bin - half;
  const double size = std::bit_cast<double>((step + first_bin) << bin_shift) - even_ticks;
  return bin < half ? -size : size;
}

void Histogram::add(std::span<const double> offsets) {
  std::array<std::int64_t, Run::longest> bins;
  for (std::size_t first = 0; first < offsets.size(); first += Run::longest) {
    const std::size_t size = std::min(Run::longest, offsets.size() - first);
    const Run run = sum_run(&offsets[first], bins.data(), size, least_, most_);
    std::uint32_t* const middle = &bins_[half];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < size; ++k) ++middle[bins[k]];
    *middle -= size - run.count;
    count_ += run.count;
    sum_ += run.sum;
    squares_ +=
        (Wide{run.highs} << 2 * Run::split) + (Wide{run.crosses} << (Run::split + 1)) + run.lows;
    least_ = run.least;
    most_ = run.most;
  }
}

Histogram& Histogram::operator+=(const Histogram& other) {
  count_ += other.count_;
  sum_ += other.sum_;
  squares_ += other.squares_;
  least_ = std::min(least_, other.least_);
  most_ = std::max(most_, other.most_);
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) bins_[bin] += other.bins_[bin];
  return *this;
}

/// In ticks. It interpolates between order statistics, taking those of a bin as evenly spread.
double Histogram::quantile(double share) const {
  const auto least = static_cast<double>(least_), most = static_cast<double>(most_);
  const auto order_statistic = [&](std::uint64_t rank) {
    if (rank == 0 || rank + 1 >= count_) return rank == 0 ? least : most;
    std::size_t bin = 0;
    while (bin + 1 < bins_.size() && rank >= bins_[bin]) rank -= bins_[bin++];
    const double low = std::max(least, lower_edge(bin)), high = std::min(most, lower_edge(bin + 1));
    return low + (high - low) * (static_cast<double>(rank) + 0.5) / bins_[bin];
  };
  const double place = share * static_cast<double>(count_ - 1);
  const auto rank = static_cast<std::uint64_t>(place);
  return std::lerp(order_statistic(rank), order_statistic(rank + 1), place - std::floor(place));
}

Statistics Histogram::statistics(double centre, std::span<const double> quantiles) const {
  const double nothing = std::nan("");
  Statistics result{nothing, nothing, nothing, nothing, nothing, {}};
  result.quantiles.assign(quantiles.size(), nothing);
  if (count_ == 0) return result;
  const auto value_at = [&](double ticks) {
    return ticks * tick < no_response ? -HUGE_VAL : centre + ticks * tick;
  };
  result.least = value_at(static_cast<double>(least_));
  result.most = value_at(static_cast<double>(most_));
  for (std::size_t k = 0; k < quantiles.size(); ++k) {
    result.quantiles[k] = value_at(quantile(quantiles[k]));
  }
  result.mean = result.least;
  if (std::isinf(result.least)) return result;
  const auto count = static_cast<double>(count_), mean = static_cast<double>(sum_) / count;
  result.mean = value_at(mean);
  if (count_ > 1) {
    const double scatter = static_cast<double>(squares_) - count * mean * mean;
    result.deviation = tick * std::sqrt(std::max(0.0, scatter) / (count - 1));
  }
  return result;
}

}  // namespace jomega::sampling
