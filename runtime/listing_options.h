#pragma once

#include "frontend/analysis/analysis.h"

namespace jomega {

/// How a circuit is analysed when its sequence is to be listed, or its operations counted.
AnalysisOptions listing_options(const Circuit& circuit, const Options& options);

}  // namespace jomega
