#include "bench/klu_peer.h"

#include <map>
#include <numbers>

#include "frontend/circuit/equations.h"
#include "ir/evaluate.h"
#include "support/fail.h"

namespace jomega::bench {

KluPeer::KluPeer(const Problem& problem, double pivot_hertz) {
  const Equations equations =
      stamp_circuit(problem.circuit, problem.responses, {.all_inductors_as_impedances = true});
  const auto at_zero = ir::evaluate_values(equations.values, equations.values.defaults(), 0);
  const auto at_one = ir::evaluate_values(equations.values, equations.values.defaults(), {0, 1});
  std::vector<int> unknown;
  unknown.reserve(equations.columns.size());
  int size = 0;
  for (const Column& column : equations.columns)
    unknown.push_back(column.is_unknown() ? size++ : -1);
  right_.resize(size);
  right_slope_.resize(size);
  solution_.resize(size);

  std::map<std::pair<int, int>, std::complex<double>> matrix;
  for (const Stamp& stamp : equations.stamps) {
    if (stamp.element == no_element) output_ = unknown[stamp.columns[0]];
    for (int term = 0; term < 4 && stamp.element != no_element; ++term) {
      const std::uint32_t row = stamp.rows[term / 2], column = stamp.columns[term % 2];
      if (row == no_index || column == no_index) continue;
      const double sign = term / 2 == term % 2 ? 1 : -1;
      if (unknown[column] >= 0) {
        matrix[{unknown[column], row}] += sign * at_one[stamp.value];
        continue;
      }
      const std::complex<double> known = sign * at_zero[equations.columns[column].value];
      right_[row] -= at_zero[stamp.value] * known;
      right_slope_[row] -= (at_one[stamp.value] - at_zero[stamp.value]) * known;
    }
  }
  starts_.resize(size + 1);
  for (const auto& [place, value] : matrix) {
    rows_.push_back(place.second);
    starts_[place.first + 1] = static_cast<int>(rows_.size());
    conductances_.push_back(value.real());
    capacitances_.push_back(value.imag());
  }
  entries_.resize(rows_.size());

  klu_defaults(&common_);
  symbolic_ = klu_analyze(size, starts_.data(), rows_.data(), &common_);
  load(pivot_hertz);
  // Scaling each refactorisation would only slow it.
  common_.scale = -1;
  numeric_ = klu_z_factor(starts_.data(), rows_.data(), reinterpret_cast<double*>(entries_.data()),
                          symbolic_, &common_);
  ensure(numeric_ != nullptr, "KLU factorises the matrix");
}

KluPeer::~KluPeer() {
  klu_z_free_numeric(&numeric_, &common_);
  klu_free_symbolic(&symbolic_, &common_);
}

void KluPeer::load(double hertz) {
  const double omega = 2 * std::numbers::pi * hertz;
  for (std::size_t k = 0; k < entries_.size(); ++k)
    entries_[k] = {conductances_[k], omega * capacitances_[k]};
  for (std::size_t k = 0; k < right_.size(); ++k)
    solution_[k] = right_[k] + omega * right_slope_[k];
}

void KluPeer::sweep(std::span<const double> hertz, std::span<std::complex<double>> results) {
  for (std::size_t k = 0; k < hertz.size(); ++k) {
    load(hertz[k]);
    klu_z_refactor(starts_.data(), rows_.data(), reinterpret_cast<double*>(entries_.data()),
                   symbolic_, numeric_, &common_);
    klu_z_solve(symbolic_, numeric_, static_cast<int>(solution_.size()), 1,
                reinterpret_cast<double*>(solution_.data()), &common_);
    results[k] = solution_[output_];
  }
}

}  // namespace jomega::bench
