#include "jomega/poles.h"

#include <fmt/core.h>

#include <algorithm>

#include "cli/invocation.h"
#include "jomega/text.h"

namespace jomega::cli {
namespace {

using Complex = std::complex<double>;

std::string gain_text(Complex gain) {
  if (gain.imag() == 0) return fmt::format("{:.7g}", gain.real());
  return fmt::format("{:.7g}{:+.7g}j", gain.real(), gain.imag());
}

/// A conjugate pair takes one line, however often it is repeated.
std::string table(std::string_view heading, const std::vector<Complex>& roots) {
  std::string text = fmt::format("\n{} ({})\n", heading, roots.size());
  if (roots.empty()) return text;
  text +=
      fmt::format("{:>15} {:>17} {:>12} {:>9}\n", "real (rad/s)", "imaginary", "frequency", "Q");
  for (auto at = roots.begin(); at != roots.end(); ++at) {
    const Complex root = *at;
    if (std::find(roots.begin(), at, root) != at) continue;
    const bool is_paired = root.imag() != 0 && std::ranges::count(roots, std::conj(root)) > 0;
    if (is_paired && root.imag() < 0) continue;
    text += fmt::format("{:>15.7g} {:>17} {:>12}", root.real(),
                        fmt::format("{}{:.7g}", is_paired ? "+-" : "", root.imag()),
                        with_prefix(natural_frequency(root), "Hz", 5));
    text +=
        root.imag() != 0 ? fmt::format(" {:>9.5g}", quality_factor(root)) : std::string(10, ' ');
    if (const auto times = std::ranges::count(roots, root); times > 1) {
      text += fmt::format("  {} times", times);
    }
    if (root.real() > 0) text += "  right half-plane";
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return text;
}

std::string as_text(const std::vector<PolesAndZeros>& responses) {
  std::string text;
  for (const PolesAndZeros& response : responses) {
    const auto at_origin =
        std::ranges::count(response.zeros, 0.0) - std::ranges::count(response.poles, 0.0);
    text += fmt::format("{}{}: {}{} at low frequencies\n", text.empty() ? "" : "\n",
                        printable(response.output), gain_text(response.low_frequency_gain),
                        at_origin == 0 ? "" : fmt::format(" s^{}", at_origin));
    text += table("Poles", response.poles) + table("Zeros", response.zeros);
    if (!response.cancelled.empty()) {
      text += table("Natural frequencies that cancel", response.cancelled);
    }
  }
  return text;
}

Json pair(Complex number) { return std::vector{number.real(), number.imag()}; }

template <class Measure>
Json each(const std::vector<Complex>& roots, Measure measure) {
  Json list = Json::array();
  for (const Complex root : roots) list.push_back(measure(root));
  return list;
}

Json as_json(const PolesAndZeros& response) {
  return {{"output", response.output},
          {"poles", each(response.poles, pair)},
          {"zeros", each(response.zeros, pair)},
          {"cancelled", each(response.cancelled, pair)},
          {"gain", pair(response.gain)},
          {"low_frequency_gain", pair(response.low_frequency_gain)},
          {"pole_frequencies", each(response.poles, natural_frequency)},
          {"pole_q", each(response.poles, quality_factor)},
          {"zero_frequencies", each(response.zeros, natural_frequency)},
          {"zero_q", each(response.zeros, quality_factor)}};
}

Status run_poles(Invocation& invocation) {
  const bool is_plot = invocation.format() == "svg";
  const std::vector<PolesAndZeros> responses = poles(invocation.deck(), invocation.options());
  invocation.write_result(is_plot ? plot_poles(responses) : as_text(responses));
  Json others = Json::array();
  for (std::size_t k = 1; k < responses.size(); ++k) others.push_back(as_json(responses[k]));
  Json report = as_json(responses.at(0));
  report["other_outputs"] = others;
  invocation.report(report);
  return done;
}

}  // namespace

Command poles_command() {
  return {
      .name = "poles",
      .summary = "Find the poles and zeros, with their frequency and Q",
      .options = {simplify_option()},
      .without = {"--symbols", "--partition", "--form", "--backend"},
      .formats = {"txt", "svg"},
      .examples =
          "  jomega poles filter.cir\n"
          "  jomega poles filter.cir -o plane.svg\n"
          "  jomega poles amp.cir --in 'i(out)' --out 'v(out)' --json",
      .run = run_poles,
  };
}

}  // namespace jomega::cli
