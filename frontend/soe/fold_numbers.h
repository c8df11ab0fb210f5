#pragma once

#include "frontend/circuit/sequence.h"

namespace jomega {

/// For a listing in which few elements are symbols: what is made of numbers alone becomes a stamp.
/// It is written as a sum of two doubles, since what follows may cancel the digits of one.
void fold_numbers(Sequence& sequence);

}  // namespace jomega
