#include "analyses/fit/objective.h"

#include <algorithm>
#include <cmath>

#include "runtime/model_state.h"
#include "support/fail.h"
#include "support/names.h"

namespace jomega::fitting {
namespace {

bool is_finite(std::complex<double> z) {
  return std::isfinite(z.real()) && std::isfinite(z.imag());
}

bool is_in_band(double hertz, const FitOptions& how) {
  return hertz >= how.lowest_hertz && hertz <= how.highest_hertz;
}

/// Pairs of an output of the target and one of the model: by name if one of the two has all the
/// names of the other, and else by their order.
std::vector<std::pair<std::size_t, std::size_t>> pair_outputs(const Target& target,
                                                              const Model& model) {
  const std::vector<std::string>& outputs = model.outputs();
  const std::size_t columns = target.values.size() / target.hertz.size();
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t column = 0; column < target.outputs.size(); ++column) {
    const std::string& name = target.outputs[column];
    auto found = std::ranges::find(outputs, name);
    if (found == outputs.end()) {
      found = std::ranges::find_if(outputs, [&](const auto& own) { return same_name(own, name); });
    }
    if (found != outputs.end()) pairs.emplace_back(column, found - outputs.begin());
  }
  if (pairs.size() >= std::min(columns, outputs.size())) return pairs;
  const auto is_in_place = [](const auto& pair) { return pair.first == pair.second; };
  if (columns != outputs.size() || !std::ranges::all_of(pairs, is_in_place)) {
    fail(
        "{}: the target has {} response{} and the circuit {}, which do not pair up by name; give "
        "an --out for each of the target's, in its order",
        model.state().problem.circuit.files[0], columns, columns == 1 ? "" : "s", outputs.size());
  }
  pairs.clear();
  for (std::size_t k = 0; k < columns; ++k) pairs.emplace_back(k, k);
  return pairs;
}

}  // namespace

std::size_t check_target(const Target& target) {
  const std::size_t count = target.hertz.size(), size = target.values.size();
  if (count == 0 || size == 0) fail("the target is empty");
  if (size % count != 0 || (!target.outputs.empty() && target.outputs.size() * count != size)) {
    fail("the target has {} values, which is not one for each output at {} frequencies", size,
         count);
  }
  if (!target.weights.empty() && target.weights.size() != size) {
    fail("the target has {} weights for {} values", target.weights.size(), size);
  }
  for (std::size_t k = 0; k < size; ++k) {
    const double hertz = target.hertz[k / (size / count)];
    const double weight = target.weights.empty() ? 1 : target.weights[k];
    if (!std::isfinite(hertz) || hertz < 0) fail("the target has the frequency {}", hertz);
    if (!std::isfinite(weight) || weight < 0) {
      fail("the target has the weight {} at {} Hz", weight, hertz);
    }
    if (weight > 0 && !is_finite(target.values[k])) fail("the target is no number at {} Hz", hertz);
    if (weight > 0 && !target.has_phase && target.values[k].imag() == 0 &&
        target.values[k].real() < 0) {
      fail("the target's magnitude is {} at {} Hz; if that is dB, give 10^(dB/20)",
           target.values[k].real(), hertz);
    }
  }
  return size / count;
}

std::vector<double> frequencies_in_band(const Target& target, const FitOptions& how) {
  std::vector<double> hertz = target.hertz;
  std::erase_if(hertz, [&](double f) { return !is_in_band(f, how); });
  if (hertz.empty()) {
    fail("the target has no frequency from {} to {} Hz", how.lowest_hertz, how.highest_hertz);
  }
  return hertz;
}

Objective::Objective(const Model& model, Evaluator& evaluator, std::span<const Unknown> unknowns,
                     const Target& target, const FitOptions& how,
                     std::vector<std::string>& warnings)
    : model_(model),
      evaluator_(evaluator),
      unknowns_(unknowns),
      relative_(how.weighting == Weighting::relative),
      has_phase_(target.has_phase),
      hertz_(frequencies_in_band(target, how)) {
  for (const auto& [column, output] : pair_outputs(target, model)) {
    outputs_.push_back(model.outputs()[output]);
    add_points(target, column, output, how, warnings);
  }
  if (points_.empty()) fail("every value of the target is 0, or has the weight 0");
  const double values = static_cast<double>(hertz_.size() * model.outputs().size());
  if (values * static_cast<double>(unknowns.size()) > 5e7) {
    fail("{} values by {} frequencies are too many to fit; thin the target, or vary fewer",
         unknowns.size(), hertz_.size());
  }
  for (const Unknown& unknown : unknowns) parameters_.push_back(unknown.parameter);
  results_.resize(hertz_.size() * model.outputs().size());
  derivatives_.resize(results_.size() * unknowns.size());
}

void Objective::add_points(const Target& target, std::size_t column, std::size_t output,
                           const FitOptions& how, std::vector<std::string>& warnings) {
  const std::size_t columns = target.values.size() / target.hertz.size();
  const double heaviest = target.weights.empty() ? 1 : std::ranges::max(target.weights);
  std::vector<Point> points;
  double peak = 0;
  for (std::size_t row = 0, kept = 0; row < target.hertz.size(); ++row) {
    if (!is_in_band(target.hertz[row], how)) continue;
    const std::size_t at = row * columns + column;
    const std::size_t result = kept++ * model_.outputs().size() + output;
    const double weight = target.weights.empty() ? 1 : target.weights[at];
    if (weight == 0) continue;
    points.push_back({result, target.values[at], weight / heaviest});
    peak = std::max(peak, std::abs(target.values[at]));
  }
  std::size_t zeros = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    // What is left at the very bottom of a notch is rounding, and its logarithm means nothing.
    const bool is_inside = k > 0 && k + 1 < points.size();
    const double neighbours =
        is_inside ? std::min(std::abs(points[k - 1].wanted), std::abs(points[k + 1].wanted)) : 0;
    if (relative_ && std::abs(points[k].wanted) <= 1e-9 * neighbours) {
      ++zeros;
      continue;
    }
    points_.push_back(points[k]);
    if (!relative_ && peak > 0) points_.back().weight /= peak;
  }
  if (zeros == 0) return;
  warnings.push_back(fmt::format(
      "the target of {} is 0 at {} of its frequencies, which only --weighting absolute counts",
      model_.outputs()[output], zeros));
}

void Objective::sweep(std::span<const double> x, bool with_derivatives) {
  for (std::size_t k = 0; k < x.size(); ++k) {
    evaluator_.set(parameters_[k], unknowns_[k].value(x[k]));
  }
  ++evaluations_;
  // A point that fails is NaN, which shows where the target needs it.
  static_cast<void>(with_derivatives
                        ? evaluator_.jacobian(hertz_, parameters_, results_, derivatives_)
                        : evaluator_.sweep(hertz_, results_));
}

Objective::Complex Objective::error(const Point& point, bool with_phase) const {
  const Complex got = results_[point.result];
  if (relative_) {
    const Complex ratio = got / point.wanted;
    return point.weight * Complex(std::log(std::abs(ratio)), with_phase ? std::arg(ratio) : 0);
  }
  return point.weight * (with_phase ? got - point.wanted : std::abs(got) - std::abs(point.wanted));
}

bool Objective::evaluate(std::span<const double> x, bool with_phase, std::span<double> residuals,
                         std::span<double> jacobian) {
  sweep(x, !jacobian.empty());
  bool finite = true;
  const auto put = [&](std::span<double> rows, std::size_t point, Complex number) {
    finite &= is_finite(number);
    rows[with_phase ? 2 * point : point] = number.real();
    if (with_phase) rows[2 * point + 1] = number.imag();
  };
  for (std::size_t n = 0; n < points_.size(); ++n) put(residuals, n, error(points_[n], with_phase));
  if (jacobian.empty()) return finite;

  std::vector<double> rates(x.size());
  for (std::size_t k = 0; k < x.size(); ++k)
    rates[k] = unknowns_[k].slope(unknowns_[k].value(x[k]));
  for (std::size_t n = 0; n < points_.size(); ++n) {
    // d log H = dH / H, and d|H| = Re(dH conj(H)) / |H|.
    const Complex got = results_[points_[n].result];
    Complex factor = points_[n].weight;
    if (relative_) {
      factor /= got;
    } else if (!with_phase && got != 0.0) {
      factor *= std::conj(got) / std::abs(got);
    }
    for (std::size_t k = 0; k < x.size(); ++k) {
      const Complex slope = derivatives_[points_[n].result * x.size() + k] * rates[k];
      put(jacobian.subspan(k * residuals.size()), n, factor * slope);
    }
  }
  return finite;
}

LeastSquares Objective::problem(bool with_phase) {
  LeastSquares problem{.rows = points_.size() * (with_phase ? 2 : 1)};
  for (const Unknown& unknown : unknowns_) {
    problem.lower.push_back(unknown.least_x());
    problem.upper.push_back(unknown.most_x());
  }
  problem.evaluate = [this, with_phase](auto x, auto residuals, auto jacobian) {
    return evaluate(x, with_phase, residuals, jacobian);
  };
  return problem;
}

Objective::Errors Objective::errors(std::span<const double> x) {
  sweep(x, false);
  Errors errors{.worst = -1};
  const std::size_t outputs = model_.outputs().size();
  for (const Point& point : points_) {
    const double size = std::abs(error(point, has_phase_)), hertz = hertz_[point.result / outputs];
    if (!std::isfinite(size)) {
      fail(
          "{}: {} {} at {} Hz; leave that frequency out with --band{}",
          model_.state().problem.circuit.files[0], model_.outputs()[point.result % outputs],
          is_finite(results_[point.result]) ? "is 0, and its target is not," : "cannot be computed",
          hertz, is_finite(results_[point.result]) ? ", or use --weighting absolute" : "");
    }
    errors.typical += size * size;
    if (size > errors.worst) errors = {errors.typical, size, hertz};
  }
  errors.typical = std::sqrt(errors.typical / static_cast<double>(points_.size()));
  return errors;
}

}  // namespace jomega::fitting
