#pragma once

// What the C and Fortran writers take: a model's programs, and what its callers are told of it.

#include <optional>

#include "ir/program.h"

namespace jomega::backends {

/// A prefix this long leaves room for a parameter's name within Fortran's 63 characters.
constexpr std::size_t longest_prefix = 31;

struct SourceProgram {
  ir::Program program;
  /// A table for a short loop, as make_tape wants it. If not, straight-line code, for which the
  /// program must be in real arithmetic.
  bool as_table = false;
};

/// The programs share one array of known values. It holds the parameters as they were set, and then
/// the outputs of `prepare`; a parameter instruction's index is a place in it.
struct SourceModel {
  /// The prefix of every name: a letter, then letters, digits and underscores.
  std::string name;
  /// Any text. It appears in comments only.
  std::string title;
  std::string origin;

  struct Parameter {
    std::string name;
    /// NaN for a free symbol.
    double value = 0;
    /// It is NaN among the known values until it is set.
    bool derived = false;
    /// The known value that it has in the end, by its formula or as it was set.
    std::uint32_t place = 0;
  };
  std::vector<Parameter> parameters;
  std::vector<std::string> outputs;

  /// Its outputs are real. The first is above 0 if a free symbol is needed and has no value.
  SourceProgram prepare;
  /// The outputs of the others are as passes::optimise leaves them: the responses, any derivatives
  /// for every parameter, and the doubt. This one serves at any s and any values.
  SourceProgram general;
  /// A faster one, for s = j w.
  std::optional<SourceProgram> axis;
  /// Both or neither.
  std::optional<SourceProgram> jacobian;
  std::optional<SourceProgram> gradient;
  /// `general`, `jacobian` and `gradient` in double-double, for the points that those and `axis`
  /// doubt. Each is a table, and may be missing.
  std::optional<SourceProgram> wide;
  std::optional<SourceProgram> wide_jacobian;
  std::optional<SourceProgram> wide_gradient;

  /// A Newton solve for the operating point. Its values are further parameters of all the programs,
  /// after those that users see.
  struct Bias {
    /// The places of the known values that it works in. Each of the first three has one for each
    /// entry of `start`.
    struct Places {
      std::uint32_t state, kept, next, length, rest, outcome, followed, end;
    };
    Places places{};
    std::vector<double> start;
    /// Whether each parameter moves the bias.
    std::vector<bool> moves;
    /// Their outputs go to `next` and `length`, and to `followed`.
    SourceProgram step;
    SourceProgram values;
    int most_steps = 0;
    int most_stages = 0;
  };
  std::optional<Bias> bias;
  /// The circuit has an operating point, which the code does not move.
  bool holds_bias = false;

  /// If there are any, a main program is written: the cells of its CSV header, quoted already.
  std::vector<std::string> driver_columns;
  /// About the statements in each loop of straight-line code; 0 is chosen from the program.
  std::size_t loop_length = 0;
};

}  // namespace jomega::backends
