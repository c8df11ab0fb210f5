#pragma once

#include "runtime/bias/bias_stage.h"

namespace jomega::bias {

/// One thread's use of a BiasStage. Parameters are all of the model's, with NaN for one that
/// follows its formula.
class BiasSolver {
 public:
  explicit BiasSolver(const BiasStage& stage);

  /// The followed values, which are NaN if there is no operating point. They last until the next
  /// call.
  std::span<const double> at(std::span<const double> parameters);

  /// followed[set][value], with the `varied` parameters at values[set][varied].
  void solve_sets(std::span<const double> parameters, std::span<const std::size_t> varied,
                  std::span<const double> values, std::span<double> followed);

  /// At the parameters of the last `at`, and for each row of weights[row][followed value]: the
  /// derivatives[row][wrt] of the weighted sum. They are NaN where there is none.
  void pull_back(std::span<const double> weights, std::span<const std::size_t> wrt,
                 std::span<double> derivatives);

 private:
  /// Returns whether the Newton kernel found it.
  bool solve_alone(std::span<const double> parameters, std::span<double> followed);
  void pull_back_compiled(std::span<const double> weights, std::span<const std::size_t> wrt,
                          std::span<double> derivatives);
  /// Of each followed value by one parameter, from central differences.
  const std::vector<double>& differences(std::size_t parameter);

  const BiasStage& stage_;
  const std::size_t width_;
  std::optional<Newton> one_, many_;
  std::size_t sets_so_far_ = 0;
  /// What `at` was last asked, and its answer.
  std::vector<double> parameters_;
  std::vector<double> followed_;
  /// Whether `one_` holds its state, and `prepared_` what the derivatives need of that.
  bool has_state_ = false;
  bool is_prepared_ = false;
  std::map<std::size_t, std::vector<double>> differences_;
  Buffer prepared_, inputs_, outputs_, workspace_;
  std::vector<double> scratch_;
};

}  // namespace jomega::bias
