// Resistors and inductors enter as impedances, so that no stamp takes a division and zero is a
// value like any other. Known columns and probes become unknowns with equations of their own: a
// probe is then one element of the solution, and its derivatives come from one solve of the
// transpose.

#include <algorithm>
#include <mutex>

#include "ir/builder.h"
#include "passes/differentiate.h"
#include "passes/remove_dead_code.h"
#include "runtime/repair/method.h"
#include "runtime/repair/sparse_system.h"

namespace jomega::repair {
namespace {

struct Solver {
  SparseSystem system;
  RefiningSolver refining{system};

  explicit Solver(SparseSystem made) : system(std::move(made)) {}
  Solutions solve(const WideVector& values, std::span<const WideVector> right_sides) const {
    Solutions solutions = refining.solve(values, right_sides);
    return solutions ? solutions
                     : solve_in_many_bits(system, refining.column_order(), values, right_sides);
  }
};

class CircuitMethod final : public PreciseSolver::Method {
 public:
  CircuitMethod(const Circuit& circuit, std::span<const Response> responses)
      : equations_(stamp_circuit(
            circuit, responses,
            {.all_resistors_as_impedances = true, .all_inductors_as_impedances = true})),
        forward_(make_system()) {}

  std::optional<WideVector> solve(std::span<const Wide> parameters, std::span<const Wide> s,
                                  bool with_derivatives) const override {
    const WideVector values = evaluate_wide(values_, parameters, s);
    if (!is_finite(values)) return std::nullopt;
    std::vector<WideVector> drives(equations_.drive_count, WideVector(forward_.system.size));
    for (const Known& known : knowns_) drives[known.drive][known.row] = values[known.value];
    const Solutions solutions = forward_.solve(values, drives);
    if (!solutions) return std::nullopt;
    const auto probe = [&](std::uint32_t k) {
      return (*solutions)[equations_.probes[k].drive][probe_column(k)];
    };
    WideVector results;
    for (const auto& [name, numerator, denominator] : equations_.responses) {
      results.push_back(denominator == no_index ? probe(numerator)
                                                : probe(numerator) / probe(denominator));
    }
    if (!is_finite(results)) return std::nullopt;
    if (!with_derivatives) return results;

    const Solutions slopes = differentiate_probes(parameters, s, values, *solutions);
    if (!slopes) return std::nullopt;
    for (std::size_t k = 0; k < equations_.responses.size(); ++k) {
      const auto& [name, numerator, denominator] = equations_.responses[k];
      for (std::size_t p = 0; p < parameters.size(); ++p) {
        const WideComplex& slope = (*slopes)[numerator][p];
        results.push_back(denominator == no_index
                              ? slope
                              : (slope - results[k] * (*slopes)[denominator][p]) /
                                    probe(denominator));
      }
    }
    return results;
  }

 private:
  /// The equation of a known column.
  struct Known {
    std::uint32_t row;
    std::uint32_t value;
    std::uint32_t drive;
  };

  std::uint32_t probe_column(std::uint32_t probe) const {
    return static_cast<std::uint32_t>(equations_.columns.size()) + probe;
  }

  SparseSystem make_system() {
    values_ = std::move(equations_.values);
    const ir::Value one = ir::Builder(values_).constant(1.0);
    std::vector<std::uint32_t> output_of(values_.size(), no_index);
    const auto output = [&](ir::Value value) {
      if (output_of[value] == no_index) {
        output_of[value] = static_cast<std::uint32_t>(values_.outputs.size());
        values_.outputs.push_back({{}, value});
      }
      return output_of[value];
    };
    SparseSystem system{static_cast<std::uint32_t>(equations_.rows.size()),
                        std::move(equations_.stamps)};
    for (Stamp& stamp : system.stamps) stamp.value = output(stamp.value);
    for (std::uint32_t k = 0; k < equations_.probes.size(); ++k) {
      system.stamps.push_back(
          {{no_index, equations_.probes[k].row}, {probe_column(k), no_index}, output(one)});
      system.watched.push_back(probe_column(k));
    }
    for (std::uint32_t k = 0; k < equations_.columns.size(); ++k) {
      const Column& column = equations_.columns[k];
      if (column.is_unknown()) continue;
      if (k > 0) knowns_.push_back({system.size, output(column.value), column.drive});
      system.stamps.push_back({{system.size++, no_index}, {k, no_index}, output(one)});
    }
    values_ = passes::remove_dead_code(std::move(values_));
    return system;
  }

  void prepare_derivatives() const {
    SparseSystem transposed{forward_.system.size, forward_.system.stamps};
    for (Stamp& stamp : transposed.stamps) std::swap(stamp.rows, stamp.columns);
    for (const Known& known : knowns_) transposed.watched.push_back(known.row);
    adjoint_.emplace(std::move(transposed));
    gradient_ = passes::differentiate_weighted(values_, passes::all_parameters(values_));
  }

  /// With A x = b and y the adjoint solution, a probe changes by y (db - dA x).
  Solutions differentiate_probes(std::span<const Wide> parameters, std::span<const Wide> s,
                                 const WideVector& values,
                                 const std::vector<WideVector>& solutions) const {
    std::call_once(has_derivatives_, [this] { prepare_derivatives(); });
    std::vector<WideVector> units(equations_.probes.size(), WideVector(forward_.system.size));
    for (std::uint32_t k = 0; k < units.size(); ++k) units[k][probe_column(k)] = {1.0};
    Solutions adjoints = adjoint_->solve(values, units);
    for (std::size_t k = 0; adjoints && k < units.size(); ++k) {
      const std::uint32_t drive = equations_.probes[k].drive;
      const WideVector& y = (*adjoints)[k];
      WideVector weights(values.size());
      for (const Stamp& stamp : forward_.system.stamps) {
        weights[stamp.value] =
            weights[stamp.value] - across(y, stamp.rows) * across(solutions[drive], stamp.columns);
      }
      for (const Known& known : knowns_) {
        if (known.drive == drive) weights[known.value] = weights[known.value] + y[known.row];
      }
      (*adjoints)[k] = pull_back(parameters, s, weights);
    }
    return adjoints;
  }

  /// The derivatives of the sum of weights * values. Its imaginary part is the real one under -j.
  WideVector pull_back(std::span<const Wide> parameters, std::span<const Wide> s,
                       const WideVector& weights) const {
    std::vector<Wide> plain(s.begin(), s.end()), turned = plain;
    for (const auto& [re, im] : weights) {
      plain.insert(plain.end(), {re, im});
      turned.insert(turned.end(), {im, -re});
    }
    const WideVector re = evaluate_wide(gradient_, parameters, plain),
                     im = evaluate_wide(gradient_, parameters, turned);
    WideVector slopes;
    for (std::size_t k = weights.size(); k < re.size(); ++k) slopes.push_back({re[k].re, im[k].re});
    return slopes;
  }

  Equations equations_;
  /// Its outputs are the values of the stamps and of the known columns.
  ir::Program values_;
  std::vector<Known> knowns_;
  Solver forward_;

  mutable std::once_flag has_derivatives_;
  mutable std::optional<Solver> adjoint_;
  mutable ir::Program gradient_;
};

}  // namespace

std::unique_ptr<PreciseSolver::Method> circuit_method(const Circuit& circuit,
                                                      std::span<const Response> responses) {
  return std::make_unique<CircuitMethod>(circuit, responses);
}

}  // namespace jomega::repair
