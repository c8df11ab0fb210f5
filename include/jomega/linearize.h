#pragma once

#include <string>

#include "jomega/error.h"
#include "jomega/options.h"

namespace jomega {

/// The small-signal equivalent of a deck, as a flat deck of linear elements that jomega and ngspice
/// can run. Of the options, `in`, `out`, `frequencies` and `set` are written into it.
std::string linearize(const std::string& path, const Options& options = {});

}  // namespace jomega
