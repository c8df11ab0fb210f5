#pragma once

#include "runtime/model_state.h"

namespace jomega {

/// Analyses a model's circuit again in a few ways, for the values and the band of `options`.
/// Returns the plan that is doubted at the fewest of the points `s`; or none, if each has `to_beat`
/// or more.
std::shared_ptr<const Plan> find_other_pivots(const Model::State& model, AnalysisOptions options,
                                              std::span<const std::complex<double>> s,
                                              std::size_t to_beat, std::size_t most_ways);

/// The places among `s` that a plan's guard doubts at these values.
std::vector<std::size_t> doubted_points(const std::shared_ptr<const Plan>& plan,
                                        std::span<const double> parameters,
                                        std::span<const std::complex<double>> s);

}  // namespace jomega
