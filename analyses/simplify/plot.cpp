#include "formats/bode.h"
#include "jomega/simplify.h"

namespace jomega {
namespace {

Plot bode_plot(const Simplification& result, std::span<const std::complex<double>> responses) {
  BodeCurves curves({result.title, result.outputs, Frequencies(result.hertz)});
  curves.write(result.hertz, responses);
  return curves.plot();
}

}  // namespace

std::string plot_svg(const Simplification& result) {
  Plot plot = bode_plot(result, result.original);
  Plot simplified = bode_plot(result, result.simplified);
  const std::size_t outputs = result.outputs.size();
  for (std::size_t panel = 0; panel < plot.panels.size(); ++panel) {
    for (std::size_t k = 0; k < outputs; ++k) {
      Series& series = simplified.panels[panel].series[k];
      series.name += ", simplified";
      series.style = Series::Style::dashed;
      series.colour = static_cast<int>(outputs == 1 ? 1 : k);
      plot.panels[panel].series.push_back(std::move(series));
    }
  }

  // The errors are thinned as the magnitudes of a response would be, which keeps every peak.
  const std::vector<std::complex<double>> errors(result.errors.begin(), result.errors.end());
  const bool magnitude = result.how.measure == Measure::magnitude;
  Panel panel{.y = {.label = magnitude ? "Magnitude error" : "Error", .unit = "%", .low = 0},
              .series = std::move(bode_plot(result, errors).panels[0].series),
              .height = 0.7};
  for (Series& series : panel.series) {
    for (double& y : series.y) y = 100 * std::pow(10, y / 20);
  }
  const double bound = 100 * result.how.error;
  panel.series.push_back({.name = "bound",
                          .style = Series::Style::dashed,
                          .x = {plot.x.low, plot.x.high},
                          .y = {bound, bound},
                          .colour = static_cast<int>(outputs + 1)});
  panel.y.high = 1.1 * bound;
  plot.panels.push_back(std::move(panel));
  return draw_svg(plot);
}

}  // namespace jomega
