#pragma once

#include "frontend/ddd/determinants.h"
#include "ir/builder.h"

namespace jomega::ddd {

/// Appends the quotient of the two determinants to a program, and returns it. `stamps` has the
/// value of each of the system's stamps there.
///
/// A determinant of a hundred admittances is far outside a double's range. So every few factors,
/// all minors that are still needed are divided by their total size, which the quotient does not
/// see.
ir::Value lower(const Determinants& determinants, std::span<const ir::Value> stamps,
                ir::Builder& builder);

}  // namespace jomega::ddd
