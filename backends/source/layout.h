#pragma once

// All that the C and Fortran of a model have in common: names, rows, and the code of each program.

#include "backends/source/model.h"
#include "backends/source/straight.h"
#include "backends/source/table.h"
#include "backends/source/text.h"

namespace jomega::backends {

struct Routine {
  /// As in SourceModel, such as "prepare" or "axis".
  std::string name;
  /// For its comment.
  std::string purpose;
  bool is_prepare = false;
  /// One of the two is empty.
  std::vector<StraightFunction> functions;
  std::vector<std::string> table;
};

/// A named constant for the index of a parameter or an output, and a comment on it.
struct Index {
  std::string name;
  std::string remark;
};

struct SourceLayout {
  std::vector<Index> parameters;
  std::vector<Index> outputs;
  std::vector<Routine> routines;
  /// It has no cases if no routine is a table.
  TableLoop loop;
  /// For templates: title, origin, parameter_count, output_count, known_count, lanes, row_count,
  /// doubt_row, kilobytes, sweep_kernel and missing_place; and with a bias, its places and counts.
  ///
  /// Rows 0 and 1 are s, and any weights follow them. After `doubt_row` come the responses and
  /// then any derivatives, with each imaginary part after its real one.
  Fields fields;
};

/// The fields mend, mend_jacobian and mend_gradient: the pattern with the name of the `kernel` in
/// double-double, or nothing if there is none.
Fields mending_calls(const SourceModel& model, std::string_view pattern);

SourceLayout lay_out(const SourceModel& model, const Dialect& dialect);

}  // namespace jomega::backends
