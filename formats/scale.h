#pragma once

#include "formats/plot.h"

namespace jomega {

/// An axis with its range settled, and its ticks.
struct Scale {
  struct Tick {
    double value;
    /// Empty for a minor tick.
    std::string label;
  };

  bool logarithmic = false;
  double low = 0;
  double high = 1;
  std::vector<Tick> ticks;

  /// 0 at the low end and 1 at the high; NaN for a value that has no place on the axis.
  double position(double value) const;
};

/// With about `labels` labelled ticks at the most.
Scale horizontal_scale(const Plot& plot, int labels);
Scale vertical_scale(const Panel& panel, int labels);

/// "Frequency (Hz)".
std::string caption(const Axis& axis);

}  // namespace jomega
