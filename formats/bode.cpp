#include "formats/bode.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace jomega {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t longest_held = 20'000;
constexpr int sliver_count = 1500;

/// The least frequency, the least that is positive, and the greatest.
struct Extent {
  double least = std::numeric_limits<double>::infinity();
  double least_positive = least;
  double greatest = 0;
};

Extent extent_of(const Frequencies& frequencies) {
  Extent extent;
  const auto take = [&](std::size_t index) {
    const double hertz = frequencies[index];
    extent.least = std::min(extent.least, hertz);
    if (hertz > 0) extent.least_positive = std::min(extent.least_positive, hertz);
    extent.greatest = std::max(extent.greatest, hertz);
  };
  for (std::size_t k = 0; k < std::min(frequencies.size(), longest_held); ++k) take(k);
  if (!frequencies.empty()) take(frequencies.size() - 1);
  return extent;
}

class SvgWriter : public BodeCurves {
 public:
  SvgWriter(ResultLayout layout, Sink sink)
      : BodeCurves(std::move(layout)), sink_(std::move(sink)) {}
  void finish() override { sink_(draw_svg(plot())); }

 private:
  Sink sink_;
};

}  // namespace

double decibels(Complex value) { return 20 * std::log10(std::abs(value)); }

double degrees(Complex value) {
  // Adding zero makes -0 positive, so that a negative number is always at +180.
  return std::atan2(value.imag() + 0.0, value.real() + 0.0) * (180 / std::numbers::pi);
}

Axis frequency_axis(const Frequencies& frequencies) {
  const Extent extent = extent_of(frequencies);
  const double least_ratio = extent.least > 0 ? 9.99 : 1001;
  return {.label = "Frequency",
          .unit = "Hz",
          .logarithmic = extent.greatest >= least_ratio * extent.least_positive,
          .prefixes = true,
          .tight = true};
}

void BodeCurves::Curve::add(Point point) {
  if (!std::isfinite(point.y)) {
    // Beside a curve's other points, a gap would be thinner than the line.
    if (extremes.empty()) extremes = {point, point};
  } else if (extremes.empty() || !std::isfinite(extremes[0].y)) {
    extremes = {point, point};
  } else if (point.y < extremes[0].y) {
    extremes[0] = point;
  } else if (point.y > extremes[1].y) {
    extremes[1] = point;
  }
}

void BodeCurves::Curve::close_sliver() {
  std::ranges::sort(extremes, {}, &Point::x);
  if (!extremes.empty() && extremes[0].x == extremes[1].x) extremes.pop_back();
  for (const Point point : extremes) {
    series.x.push_back(point.x);
    series.y.push_back(point.y);
  }
  extremes.clear();
}

BodeCurves::BodeCurves(ResultLayout layout)
    : layout_(std::move(layout)),
      axis_(frequency_axis(layout_.frequencies)),
      last_phases_(layout_.outputs.size(), std::nan("")) {
  for (const std::string& name : layout_.outputs) magnitudes_.push_back({{.name = name}});
  phases_ = magnitudes_;
  const Extent extent = extent_of(layout_.frequencies);
  axis_.low = axis_.logarithmic ? extent.least_positive : extent.least;
  axis_.high = extent.greatest;
  sliver_width_ =
      axis_.logarithmic ? std::log(axis_.high) - std::log(axis_.low) : axis_.high - axis_.low;
  sliver_width_ /= sliver_count;
}

void BodeCurves::write(std::span<const double> hertz, std::span<const Complex> results) {
  if (layout_.frequencies.size() <= longest_held) {
    held_hertz_.insert(held_hertz_.end(), hertz.begin(), hertz.end());
    held_results_.insert(held_results_.end(), results.begin(), results.end());
    return;
  }
  const std::size_t outputs = magnitudes_.size();
  for (std::size_t k = 0; k < hertz.size(); ++k)
    add(hertz[k], results.subspan(k * outputs, outputs));
}

void BodeCurves::add(double hertz, std::span<const Complex> results) {
  const double place = axis_.logarithmic ? std::log(hertz) : hertz;
  const bool new_sliver = !(std::abs(place - sliver_start_) < sliver_width_);
  if (new_sliver) sliver_start_ = place;
  for (std::size_t k = 0; k < results.size(); ++k) {
    if (new_sliver) {
      magnitudes_[k].close_sliver();
      phases_[k].close_sliver();
    }
    const double magnitude = decibels(results[k]);
    double phase = std::isfinite(magnitude) ? degrees(results[k]) : std::nan("");
    if (!std::isnan(last_phases_[k]))
      phase -= 360 * std::nearbyint((phase - last_phases_[k]) / 360);
    if (!std::isnan(phase)) last_phases_[k] = phase;
    magnitudes_[k].add({hertz, magnitude});
    phases_[k].add({hertz, phase});
  }
}

Plot BodeCurves::plot() {
  const std::size_t outputs = magnitudes_.size();
  std::vector<std::size_t> order(held_hertz_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return held_hertz_[k]; });
  for (const std::size_t k : order) {
    add(held_hertz_[k], std::span(held_results_).subspan(k * outputs, outputs));
  }
  Panel magnitude{.y = {.label = "Magnitude", .unit = "dB"}};
  Panel phase{.y = {.label = "Phase", .unit = "degrees", .degrees = true}, .height = 0.7};
  for (std::size_t k = 0; k < outputs; ++k) {
    magnitudes_[k].close_sliver();
    phases_[k].close_sliver();
    magnitude.series.push_back(std::move(magnitudes_[k].series));
    phase.series.push_back(std::move(phases_[k].series));
  }
  return {.title = layout_.title, .x = axis_, .panels = {std::move(magnitude), std::move(phase)}};
}

std::unique_ptr<ResultWriter> make_svg_writer(ResultLayout layout, Sink sink) {
  return std::make_unique<SvgWriter>(std::move(layout), std::move(sink));
}

}  // namespace jomega
