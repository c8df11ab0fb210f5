#pragma once

// The cells of a table of numbers, however it was saved.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace jomega::tables {

struct Row {
  std::size_t line = 0;
  /// Unquoted and trimmed. Empty ones at the end are dropped.
  std::vector<std::string> cells;
  /// It stood behind a comment sign, as some programs put their header.
  bool is_comment = false;
};

struct Table {
  /// A blank stands for any run of blanks.
  char separator = ',';
  /// Those that hold anything.
  std::vector<Row> rows;
};

/// Takes the separator that makes the most of the decoded text into numbers.
Table split_table(std::string_view decoded);

/// A cell that starts as a number does, in its parts.
struct Numeral {
  bool negative = false;
  /// With the marks between them.
  std::string_view digits;
  std::string_view exponent;
  /// A prefix, a unit, or both.
  std::string_view suffix;

  /// '.' or ',' if the digits can be read in only one way; '?' if in both, as 1,234 can; else 0.
  char decimal_mark() const;
  /// Nothing if the marks stand where they cannot, or the number is out of range.
  std::optional<double> value(char decimal_mark) const;
};

std::optional<Numeral> scan_numeral(std::string_view cell);

}  // namespace jomega::tables
