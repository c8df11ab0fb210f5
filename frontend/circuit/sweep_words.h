#pragma once

#include <string>

#include "jomega/frequencies.h"

namespace jomega {

/// The words of the `.ac` line that gives these points: a grid, or "list" and continuation lines.
std::string sweep_words(const Frequencies& sweep);

}  // namespace jomega
