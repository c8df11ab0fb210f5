#pragma once

#include "runtime/problem.h"

namespace jomega {

/// For a problem that was loaded. A checksum guards against accidents; this guards the indices that
/// the analysis follows, and the words that would reach ngspice.
bool is_well_formed(const Problem& problem);

}  // namespace jomega
