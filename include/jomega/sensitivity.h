#pragma once

// How much each value matters to a response.

#include <string>
#include <vector>

#include "jomega/results.h"

namespace jomega {

struct SensitivityOptions {
  /// Names, or patterns such as "C*". Default: every parameter.
  std::vector<std::string> wrt;
  /// Write (p / H) dH/dp, not dH/dp.
  bool relative = false;
  /// Fill in SensitivityReport::derivatives.
  bool keep = false;
  /// 0 takes every core.
  int threads = 0;
  std::function<void(std::string_view stage, double fraction)> progress;
};

/// The size of (p / H) dH/dp over a sweep: the change of a response, in percent, for 1% of a value.
struct Influence {
  std::string output;
  std::string parameter;
  double rms = 0;
  double peak = 0;
  double peak_hertz = 0;
};

struct SensitivityReport : Report {
  /// Those that `wrt` stands for, in its order.
  std::vector<std::string> parameters;
  /// [frequency][output][parameter]
  std::vector<std::complex<double>> derivatives;
  /// Output by output, the greatest `rms` first.
  std::vector<Influence> ranking;
  /// Results that are zero, and so have no relative sensitivity. The ranking leaves them out.
  std::size_t zeros = 0;
};

/// Differentiates a model over its own frequencies, a bounded piece at a time. `csv`, if there is
/// one, receives the table `frequency,output,parameter,re,im`. Unlike Evaluator::jacobian, it also
/// repairs a point at which a very small derivative has lost its digits.
[[nodiscard]] SensitivityReport sensitivities(const Model& model,
                                              const SensitivityOptions& options = {},
                                              const Sink& csv = {});

}  // namespace jomega
