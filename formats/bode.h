#pragma once

#include "formats/plot.h"
#include "jomega/results.h"

namespace jomega {

double decibels(std::complex<double> value);
/// From -180 to 180.
double degrees(std::complex<double> value);

/// Logarithmic, unless the sweep covers less than a decade, or is a short one from 0 Hz.
Axis frequency_axis(const Frequencies& frequencies);

/// Gathers a sweep into a Bode plot, in bounded memory. Of the points that share a sliver of the
/// axis it keeps the highest and the lowest, so that no peak or notch is lost, however narrow.
class BodeCurves : public ResultWriter {
 public:
  explicit BodeCurves(ResultLayout layout);

  void write(std::span<const double> hertz, std::span<const std::complex<double>> results) override;

  /// The magnitude in dB and the unwrapped phase: two panels, with a series for each output.
  /// Call it once, after the last point.
  Plot plot();

 protected:
  const ResultLayout& layout() const { return layout_; }

 private:
  struct Point {
    double x;
    double y;
  };
  /// A series, and the extremes of the sliver that is being filled.
  struct Curve {
    Series series;
    std::vector<Point> extremes;

    void add(Point point);
    void close_sliver();
  };

  void add(double hertz, std::span<const std::complex<double>> results);

  ResultLayout layout_;
  Axis axis_;
  std::vector<Curve> magnitudes_;
  std::vector<Curve> phases_;
  std::vector<double> last_phases_;
  /// A short sweep may be a list in any order, so it is held, and sorted at the end.
  std::vector<double> held_hertz_;
  std::vector<std::complex<double>> held_results_;
  double sliver_width_ = 0;
  double sliver_start_ = 0;
};

std::unique_ptr<ResultWriter> make_svg_writer(ResultLayout layout, Sink sink);
std::unique_ptr<ResultWriter> make_table_writer(ResultLayout layout, Sink sink);

}  // namespace jomega
