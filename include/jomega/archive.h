#pragma once

#include <string>
#include <string_view>

#include "jomega/model.h"

namespace jomega {

/// A model as bytes: its linear circuit, parameters, outputs, sweep and options. They need no deck
/// and no ngspice, suit any machine, and can be read by every later version.
std::string save_model(const Model& model);

/// Analyses the saved circuit again. Damaged bytes, or those of a later format, are an Error.
/// Of the options, `threads` and `progress` count.
Model load_model(std::string_view bytes, const Options& options = {});

}  // namespace jomega
