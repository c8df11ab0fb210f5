#pragma once

#include <string>
#include <string_view>

#include "ir/program.h"

namespace jomega::backends {

/// How a language spells expressions. Generated code has the known values in `c`, and a row of `w`
/// for each value that varies from point to point; `k` runs over the lanes of a row.
struct Dialect {
  /// Any double, NaN and the infinities too.
  std::string (*number)(double value);
  /// A real operation on the operands {0}, {1} and {2}, or nothing if C and Fortran agree on it.
  /// In a table, {3} is the imaginary part of {0}.
  std::string_view (*own_formula)(ir::Op op);
  /// Known value {0}; the tables' constant `x`; and lane {1} of row {0}.
  std::string_view known;
  std::string_view constant;
  std::string_view row;
  std::string_view first_lane;

  std::string_view formula(ir::Op op) const;
  std::string known_at(std::string_view place) const;
  /// Lane `k`, or the first lane alone.
  std::string row_at(std::string_view index, bool first_only = false) const;
};

}  // namespace jomega::backends
