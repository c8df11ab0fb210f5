#include "formats/plot.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formats/bode.h"
#include "formats/scale.h"
#include "jomega/text.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;

template <class Response>
Plot bode_of(const Frequencies& frequencies, Response response) {
  BodeCurves curves({.outputs = {"H"}, .frequencies = frequencies});
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    curves.write(std::array{frequencies[k]}, std::array{Complex(response(frequencies[k]))});
  }
  return curves.plot();
}

std::string labels(const Axis& axis, const std::vector<double>& values) {
  std::string text;
  for (const Scale::Tick& tick : vertical_scale({axis, {{.y = values}}}, 6).ticks) {
    if (!tick.label.empty()) text += tick.label + ' ';
  }
  return text;
}

TEST_CASE("ticks fall on round numbers") {
  CHECK(labels({}, {-57, 3}) == "-60 -50 -40 -30 -20 -10 0 10 ");
  CHECK(labels({.unit = "dB"}, {-150, 3}) == "-160 -120 -80 -40 0 40 ");
  CHECK(labels({.degrees = true}, {-350, 80}) == "-360 -270 -180 -90 0 90 ");
  CHECK(labels({.logarithmic = true, .prefixes = true}, {0, 20, 7e5}) == "10 100 1k 10k 100k 1M ");
  CHECK(labels({.prefixes = true}, {9.9999e6, 10.0001e6}) ==
        "9.9999M 9.99995M 10M 10.00005M 10.0001M ");
  CHECK(labels({.unit = "dB"}, {-1e-15, 2e-15}) == "-1 -0.5 0 0.5 1 ");
}

TEST_CASE("a long sweep is thinned, but keeps a peak and a notch of one point each") {
  const Frequencies frequencies = Frequencies::grid("lin 200001 0 200000");
  const Plot plot = bode_of(frequencies, [](double hertz) {
    return hertz == 150'001 ? 1e3 : hertz == 150'002 ? 1e-4 : 1 + 1e-9 * hertz;
  });
  const std::vector<double>& magnitude = plot.panels[0].series[0].y;
  CHECK(plot.x.logarithmic);
  CHECK(magnitude.size() < 3100);
  CHECK(std::ranges::max(magnitude) == doctest::Approx(60));
  CHECK(std::ranges::min(magnitude) == doctest::Approx(-80));
}

TEST_CASE("the phase of a delay unwraps, in whatever order the frequencies come") {
  const auto delay = [](double hertz) { return std::polar(1.0, -std::numbers::pi / 2 * hertz); };
  const Plot plot = bode_of(Frequencies({7, 1, 4, 2, 6, 3, 5}), delay);
  const Series& phase = plot.panels[1].series[0];
  REQUIRE(phase.x.size() == 7);
  for (std::size_t k = 0; k < 7; ++k) CHECK(phase.y[k] == doctest::Approx(-90.0 * (k + 1)));
}

TEST_CASE("any numbers can be drawn, and text stays text") {
  const double inf = std::numeric_limits<double>::infinity();
  const std::vector<std::vector<double>> all = {
      {}, {0}, {5}, {inf, std::nan("")}, {-1e308, 1e308}, {5e-324, 1}, {1, 1 + 1e-15}, {1e-320}};
  for (const std::vector<double>& values : all) {
    for (int style = 0; style < 12; ++style) {
      const Axis axis{.label = "<b>", .logarithmic = style >= 6, .prefixes = true};
      const Series series{"a&b", static_cast<Series::Style>(style % 6), values, values, values};
      const Plot plot{"</title><script>\x1b\xff", axis, {{axis, {series}}}};
      const std::string svg = draw_svg(plot);
      CHECK(svg.find("a&amp;b") != std::string::npos);
      for (const char* bad : {"<script", "<b>", "nan", "inf", "\x1b", "\xff"}) {
        CHECK(svg.find(bad) == std::string::npos);
      }
      CHECK(draw_text(plot, 80, false).find("<b>") != std::string::npos);
    }
  }
}

TEST_CASE("numbers and names for people") {
  CHECK(with_prefix(999'999.9, "Hz") == "1 MHz");
  CHECK(with_prefix(-4.7e-6) == "-4.7µ");
  CHECK(with_prefix(1e30, "Hz") == "1e+30 Hz");
  CHECK(printable("µ\n\xc0\x80\xe2") == "µ \xef\xbf\xbd\xef\xbf\xbd\xef\xbf\xbd");
}

}  // namespace
}  // namespace jomega
