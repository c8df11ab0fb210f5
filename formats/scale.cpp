#include "formats/scale.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "jomega/text.h"

namespace jomega {
namespace {

constexpr double slack = 1e-9;

struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  bool has_markers = false;

  void add(const Axis& axis, const Series& series, const std::vector<double>& values) {
    has_markers |= series.style >= Series::Style::dots;
    // Keeps every difference and every power of ten finite.
    constexpr double limit = 1e300;
    for (const double value : values) {
      if (!std::isfinite(value) || (axis.logarithmic && value <= 0)) continue;
      const double kept = std::clamp(value, axis.logarithmic ? 1 / limit : -limit, limit);
      low = std::min(low, kept);
      high = std::max(high, kept);
    }
  }
};

std::string tick_label(const Axis& axis, double value, int digits) {
  return axis.prefixes ? with_prefix(value, "", digits)
                       : fmt::format("{:.{}g}", value + 0.0, digits);
}

double round_step(const Axis& axis, double least) {
  if (axis.degrees && least > 10) {
    for (const double step : {15.0, 30.0, 45.0}) {
      if (step >= least) return step;
    }
    return 90 * std::exp2(std::ceil(std::log2(least / 90)));
  }
  if (axis.unit == "dB" && least > 20) return 20 * std::ceil(least / 20);
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= least * (1 - slack)) return factor * power;
  }
  return 10 * power;
}

void place_even_ticks(const Axis& axis, int labels, Scale& scale) {
  const double step = round_step(axis, (scale.high - scale.low) / labels);
  if (!axis.tight && !axis.logarithmic) {
    if (std::isnan(axis.low)) scale.low = std::floor(scale.low / step + 1e-3) * step;
    if (std::isnan(axis.high)) scale.high = std::ceil(scale.high / step - 1e-3) * step;
  }
  const double size = std::max(std::abs(scale.low), std::abs(scale.high));
  const int digits = std::max(5, static_cast<int>(std::log10(size / step)) + 2);
  const auto last = static_cast<long>(std::floor(scale.high / step + 1e-6));
  for (auto k = static_cast<long>(std::ceil(scale.low / step - 1e-6)); k <= last; ++k) {
    scale.ticks.push_back({k * step, tick_label(axis, k * step, digits)});
  }
}

void place_decade_ticks(const Axis& axis, int labels, Scale& scale) {
  const int first = static_cast<int>(std::floor(std::log10(scale.low) + slack));
  const int last = static_cast<int>(std::ceil(std::log10(scale.high) - slack));
  if (!axis.tight && std::isnan(axis.low)) scale.low = std::pow(10.0, first);
  if (!axis.tight && std::isnan(axis.high)) scale.high = std::pow(10.0, last);
  const double decades = std::log10(scale.high) - std::log10(scale.low);
  const int stride = std::max(1, static_cast<int>(std::ceil(decades / labels - slack)));
  const bool roomy = decades < 2 || decades * 4 <= labels;
  for (int decade = first; decade <= last; ++decade) {
    for (int factor = 1; factor < (stride == 1 ? 10 : 2); ++factor) {
      const double value = factor * std::pow(10.0, decade);
      if (value < scale.low * (1 - slack) || value > scale.high * (1 + slack)) continue;
      const bool named = factor == 1 ? decade % stride == 0 : roomy && (factor == 2 || factor == 5);
      if (named) scale.ticks.push_back({value, tick_label(axis, value, 4)});
      if (!named && stride <= 5) scale.ticks.push_back({value, ""});
    }
  }
}

Scale make_scale(const Axis& axis, Range range, int labels) {
  if (range.low > range.high) range = {1, 1};
  if (range.has_markers && !axis.logarithmic && !axis.tight) {
    const double room = (range.high - range.low) / 50;
    range = {range.low - room, range.high + room};
  }
  Scale scale{.logarithmic = axis.logarithmic,
              .low = std::isnan(axis.low) ? range.low : axis.low,
              .high = std::isnan(axis.high) ? range.high : axis.high};
  // A flat curve must not be magnified until its rounding errors fill the panel.
  const double size = std::max({std::abs(scale.low), std::abs(scale.high),
                                axis.degrees || axis.unit == "dB" ? 100.0 : 1e-290});
  if (!(scale.high - scale.low > size * 1e-11)) {
    const double margin = axis.logarithmic ? scale.low / 2 : size > 1e-290 ? size / 100 : 1;
    scale.high = scale.low + margin;
    scale.low -= margin;
  }
  if (axis.logarithmic && (!axis.tight || scale.high >= 5 * scale.low)) {
    place_decade_ticks(axis, labels, scale);
  } else {
    place_even_ticks(axis, labels, scale);
  }
  return scale;
}

}  // namespace

double Scale::position(double value) const {
  if (!std::isfinite(value) || (logarithmic && value <= 0)) return std::nan("");
  if (!logarithmic) return (value - low) / (high - low);
  return (std::log(value) - std::log(low)) / (std::log(high) - std::log(low));
}

Scale horizontal_scale(const Plot& plot, int labels) {
  Range range;
  for (const Panel& panel : plot.panels) {
    for (const Series& series : panel.series) range.add(plot.x, series, series.x);
  }
  return make_scale(plot.x, range, labels);
}

Scale vertical_scale(const Panel& panel, int labels) {
  Range range;
  for (const Series& series : panel.series) {
    range.add(panel.y, series, series.y);
    range.add(panel.y, series, series.y_high);
  }
  return make_scale(panel.y, range, labels);
}

std::string caption(const Axis& axis) {
  return printable(axis.unit.empty() ? axis.label : axis.label + " (" + axis.unit + ")");
}

}  // namespace jomega
