#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "formats/scale.h"

namespace jomega {
namespace {

constexpr int margin = 10;
constexpr int unit_rows = 10;

/// Cells of two dots by four, as in a Braille character.
class Canvas {
 public:
  Canvas(int columns, int rows) : columns_(columns), rows_(rows), cells_(columns * rows) {}

  /// Positions run from 0 to 1, rightwards and upwards.
  void line(double x0, double y0, double x1, double y1) {
    const double length = std::max(std::abs(x1 - x0) * 2 * columns_, std::abs(y1 - y0) * 4 * rows_);
    const int steps = 1 + static_cast<int>(std::min(length, 1e4));
    for (int k = 0; k <= steps; ++k)
      dot(std::lerp(x0, x1, 1.0 * k / steps), std::lerp(y0, y1, 1.0 * k / steps));
  }

  int row_of(double y) const { return dot_row(y) / 4; }

  std::string row(int number, bool unicode) const {
    std::string text;
    for (int column = 0; column < columns_; ++column) {
      const std::uint8_t dots = cells_[number * columns_ + column];
      if (dots == 0 || !unicode) {
        text += dots == 0 ? ' ' : '*';
      } else {
        text +=
            {'\xe2', static_cast<char>(0xa0 | dots >> 6), static_cast<char>(0x80 | (dots & 63))};
      }
    }
    return text.erase(text.find_last_not_of(' ') + 1);
  }

 private:
  /// The ends of the axis are in the middle of the first and last rows, where their ticks are.
  int dot_row(double y) const { return static_cast<int>(2 + (1 - y) * 4 * (rows_ - 1)); }

  void dot(double x, double y) {
    constexpr std::array<std::uint8_t, 8> bits{0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
    if (std::abs(x - 0.5) > 0.501 || std::abs(y - 0.5) > 0.501) return;
    const int across = static_cast<int>(std::lround(x * (2 * columns_ - 1)));
    const int down = dot_row(y);
    cells_[down / 4 * columns_ + across / 2] |= bits[down % 4 * 2 + across % 2];
  }

  int columns_;
  int rows_;
  std::vector<std::uint8_t> cells_;
};

std::string draw_panel(const Panel& panel, const Scale& horizontal, int columns, bool unicode) {
  const int wanted = std::max(4, static_cast<int>(unit_rows * panel.height));
  const Scale vertical = vertical_scale(panel, (wanted + 1) / 2);
  // The same number of rows lies between any two ticks.
  const int gaps = std::clamp(static_cast<int>(vertical.ticks.size()) - 1, 1, wanted);
  const int rows = gaps * ((wanted + gaps / 2) / gaps) + 1;
  Canvas canvas(columns, rows);
  for (const Series& series : panel.series) {
    double last_x = std::nan(""), last_y = last_x;
    for (std::size_t k = 0; k < series.x.size(); ++k) {
      const double x = horizontal.position(series.x[k]), y = vertical.position(series.y[k]);
      const bool joined = !std::isnan(last_x + last_y);
      if (!std::isnan(x + y)) canvas.line(joined ? last_x : x, joined ? last_y : y, x, y);
      last_x = x;
      last_y = y;
    }
  }
  std::vector<std::string> labels(rows);
  for (const Scale::Tick& tick : vertical.ticks) {
    if (!tick.label.empty()) labels[canvas.row_of(vertical.position(tick.value))] = tick.label;
  }
  std::string text = fmt::format("{:{}}{}\n", "", margin, caption(panel.y));
  for (int row = 0; row < rows; ++row) {
    const char* const edge = labels[row].empty() ? (unicode ? "│" : "|") : (unicode ? "┤" : "+");
    text += fmt::format("{:>{}} {}{}\n", labels[row], margin - 2, edge, canvas.row(row, unicode));
  }
  return text;
}

std::string draw_horizontal_axis(const Scale& scale, int columns, bool unicode) {
  std::vector<bool> marked(columns);
  std::string labels;
  for (const Scale::Tick& tick : scale.ticks) {
    if (tick.label.empty()) continue;
    const auto column = std::lround(scale.position(tick.value) * (2 * columns - 1)) / 2;
    std::string label = tick.label;
    // One byte a column keeps the labels under their ticks.
    if (const std::size_t micro = label.find("µ"); micro != std::string::npos) {
      label.replace(micro, 2, "u");
    }
    const long start = margin + column - std::ssize(label) / 2;
    if (start <= std::ssize(labels)) continue;
    marked[column] = true;
    labels.resize(start, ' ');
    labels += label;
  }
  std::string text = std::string(margin - 1, ' ') + (unicode ? "└" : "+");
  for (const bool mark : marked) text += mark ? (unicode ? "┬" : "+") : (unicode ? "─" : "-");
  return text + '\n' + labels + '\n';
}

}  // namespace

std::string draw_text(const Plot& plot, int columns, bool unicode) {
  columns = std::clamp(columns - margin - 4, 20, 110);
  const Scale horizontal = horizontal_scale(plot, columns / (plot.x.logarithmic ? 6 : 10));
  std::string text;
  for (const Panel& panel : plot.panels) text += draw_panel(panel, horizontal, columns, unicode);
  const std::string label = caption(plot.x);
  return text + draw_horizontal_axis(horizontal, columns, unicode) +
         fmt::format("{:>{}}\n", label, margin + (columns + label.size()) / 2);
}

}  // namespace jomega
