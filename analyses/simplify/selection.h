#pragma once

// Steps 2 to 5 of Balik and Rodanski's algorithm: the choice of elements, at sample frequencies.

#include "analyses/simplify/removal.h"
#include "jomega/simplify.h"

namespace jomega::sbg {

struct Choice {
  /// The extreme-change sensitivities (equation 8) of the circuit that the search began with, least
  /// first. Steps that would make it singular, or short an input or an output, are left out.
  std::vector<Removal> ranking;
  std::vector<Removal> removals;
};

/// Removes elements for as long as the error stays within the bound at the frequencies `hertz`.
/// `earlier` are the removals of a search at fewer frequencies, which this one goes on from as far
/// as they are sound. Of the options, only `threads` and `progress` are read.
Choice choose_removals(const Network& network, std::span<const double> hertz,
                       const SimplifyOptions& how, const Options& options = {},
                       std::span<const Removal> earlier = {});

}  // namespace jomega::sbg
