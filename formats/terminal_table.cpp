// What a terminal shows of a sweep: a few of its points, and a plot.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formats/bode.h"
#include "jomega/text.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t most_rows = 16;
constexpr std::size_t most_plotted = 4;
constexpr int frequency_width = 15;
constexpr int output_width = 22;

/// Every how many points a row is shown: 1, 2, 5, 10 and so on, which suits points by the decade.
std::size_t row_stride(std::size_t points) {
  for (std::size_t power = 1;; power *= 10) {
    for (const std::size_t stride : {power, 2 * power, 5 * power}) {
      if ((points - 1) / stride < most_rows) return stride;
    }
  }
}

class TableWriter : public BodeCurves {
 public:
  TableWriter(ResultLayout layout, Sink sink)
      : BodeCurves(std::move(layout)), sink_(std::move(sink)) {}

  void write(std::span<const double> hertz, std::span<const Complex> results) override {
    BodeCurves::write(hertz, results);
    const std::size_t points = layout().frequencies.size(), outputs = layout().outputs.size();
    const std::size_t stride = row_stride(points);
    for (std::size_t k = 0; k < hertz.size(); ++k, ++seen_) {
      if (seen_ % stride != 0 && seen_ + 1 != points) continue;
      const auto row = results.subspan(k * outputs, outputs);
      rows_.push_back({hertz[k], {row.begin(), row.end()}});
    }
  }

  void finish() override {
    const std::size_t outputs = layout().outputs.size();
    const std::size_t abreast = std::max(1, (layout().columns - frequency_width) / output_width);
    std::string text = layout().title.empty() ? "" : printable(layout().title) + "\n\n";
    for (std::size_t first = 0; first < outputs; first += abreast) {
      text += table(first, std::min(outputs, first + abreast)) + '\n';
    }
    if (seen_ > 2) text += draw_text(panel_for_each_output(), layout().columns, layout().unicode);
    if (rows_.size() < seen_) {
      text += fmt::format("\nThe table shows {} of {} points; -o FILE.csv saves them all.\n",
                          rows_.size(), seen_);
    }
    sink_(text);
  }

 private:
  struct Row {
    double hertz;
    std::vector<Complex> results;
  };

  /// Enough digits to tell the rows of a narrow sweep apart.
  int frequency_digits() const {
    double closest = 1;
    for (std::size_t k = 1; k < rows_.size(); ++k) {
      const double gap = std::abs(rows_[k].hertz / rows_[k - 1].hertz - 1);
      if (gap > 0) closest = std::min(closest, gap);
    }
    return std::clamp(2 - static_cast<int>(std::floor(std::log10(closest))), 5, 10);
  }

  std::string table(std::size_t first, std::size_t last) const {
    std::string names(frequency_width, ' ');
    std::string text = fmt::format("{:>{}}", "frequency", frequency_width);
    for (std::size_t k = first; k < last; ++k) {
      names += fmt::format("  {:>{}}", printable(layout().outputs[k]), output_width - 2);
      text += fmt::format("{:>12}{:>10}", "dB", "degrees");
    }
    text = names + '\n' + text + '\n';
    const int digits = frequency_digits();
    for (const Row& row : rows_) {
      text += fmt::format("{:>{}}", with_prefix(row.hertz, "Hz", digits), frequency_width);
      for (std::size_t k = first; k < last; ++k) {
        const Complex result = row.results[k];
        text += std::isnan(std::abs(result))
                    ? fmt::format("{:>{}}", "failed", output_width)
                    : fmt::format("{:>12.3f}{:>10.2f}", decibels(result), degrees(result));
      }
      text += '\n';
    }
    return text;
  }

  /// Curves without colours cannot share a panel, so several outputs show their magnitudes apart.
  Plot panel_for_each_output() {
    Plot bode = plot();
    if (layout().outputs.size() == 1) return bode;
    const Panel together = std::move(bode.panels[0]);
    bode.panels.clear();
    for (const Series& series : together.series) {
      if (bode.panels.size() == most_plotted) break;
      bode.panels.push_back({{.label = series.name, .unit = "dB"}, {series}, 0.7});
    }
    return bode;
  }

  Sink sink_;
  std::vector<Row> rows_;
  std::size_t seen_ = 0;
};

}  // namespace

std::unique_ptr<ResultWriter> make_table_writer(ResultLayout layout, Sink sink) {
  return std::make_unique<TableWriter>(std::move(layout), std::move(sink));
}

}  // namespace jomega
