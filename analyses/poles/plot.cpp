#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formats/plot.h"
#include "jomega/poles.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;

/// The plane itself, on one scale in both directions as far as the panel's shape allows.
Plot plane(const std::vector<Complex>& roots) {
  double left = 0, right = 0, top = 0;
  for (const Complex root : roots) {
    left = std::min(left, root.real());
    right = std::max(right, root.real());
    top = std::max(top, std::abs(root.imag()));
  }
  const double span = std::max(right - left, 2 * top);
  const double half = span == 0 ? 1 : 0.55 * span, middle = (left + right) / 2;
  Plot plot{.x = {.label = "Real part", .unit = "rad/s", .prefixes = true}, .origin = true};
  plot.x.low = middle - 1.1 * half;
  plot.x.high = middle + 1.1 * half;
  plot.panels.push_back({.y = {.label = "Imaginary part",
                               .unit = "rad/s",
                               .prefixes = true,
                               .low = -half,
                               .high = half},
                         .height = 2.4});
  return plot;
}

/// The plane cut open along the positive real axis, with the logarithm of the radius.
Plot polar(double smallest, double largest) {
  Plot plot{
      .x = {.label = "Natural frequency", .unit = "Hz", .logarithmic = true, .prefixes = true}};
  plot.x.low = std::pow(10, std::floor(std::log10(natural_frequency(smallest) / 1.2)));
  plot.x.high = std::pow(10, std::ceil(std::log10(natural_frequency(largest) * 1.2)));
  plot.panels.push_back({.y = {.label = "Angle from the negative real axis",
                               .unit = "°",
                               .degrees = true,
                               .low = -180,
                               .high = 180},
                         .height = 1.6});
  return plot;
}

}  // namespace

std::string plot_poles(const std::vector<PolesAndZeros>& responses) {
  std::vector<Complex> all;
  for (const PolesAndZeros& response : responses) {
    all.insert(all.end(), response.poles.begin(), response.poles.end());
    all.insert(all.end(), response.zeros.begin(), response.zeros.end());
  }
  double smallest = INFINITY, largest = 0;
  for (const Complex root : all) {
    if (root != 0.0) smallest = std::min(smallest, std::abs(root));
    largest = std::max(largest, std::abs(root));
  }
  const bool is_wide = largest > 100 * smallest;
  Plot plot = is_wide ? polar(smallest, largest) : plane(all);
  plot.title = "Poles and zeros";
  const auto draw = [&](const std::string& name, const std::vector<Complex>& roots,
                        Series::Style style, int colour) {
    if (roots.empty()) return;
    Series series{.name = name, .style = style, .colour = colour};
    if (const auto count = std::ranges::count(roots, 0.0); count > (is_wide ? 0 : 1)) {
      series.name += fmt::format(" ({} at the origin)", count);
    }
    for (const Complex root : roots) {
      series.x.push_back(is_wide ? natural_frequency(root) : root.real());
      series.y.push_back(is_wide ? std::atan2(root.imag(), -root.real()) * 180 / std::numbers::pi
                                 : root.imag());
    }
    plot.panels[0].series.push_back(std::move(series));
  };
  int colour = 0;
  for (const PolesAndZeros& response : responses) {
    draw("Poles of " + response.output, response.poles, Series::Style::crosses, colour++);
    draw("Zeros of " + response.output, response.zeros, Series::Style::circles, colour++);
  }
  return draw_svg(plot);
}

}  // namespace jomega
