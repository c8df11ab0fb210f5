#pragma once

// What the headings and the units of a table of responses mean.

#include <optional>
#include <string>
#include <string_view>

namespace jomega::tables {

enum class Quantity {
  unknown,
  skipped,
  frequency,
  real,
  imaginary,
  magnitude,
  decibels,
  phase,
  // The heading leaves these open.
  level,  // linear or in dB
  angle,  // in degrees or in radians
  unclear,
};

struct Column {
  Quantity quantity = Quantity::unknown;
  /// Takes its numbers to hertz, radians, volts and so on.
  double scale = 1;
  /// The output that the heading names, such as "v(out)".
  std::string output;
};

Column column_from_heading(std::string_view heading);

/// A word of TargetFormat::columns. Any other is a UsageError.
Column column_from_word(std::string_view word);

/// A unit such as kHz, dB or mV, or a prefix alone, whose quantity is unknown.
std::optional<Column> column_from_unit(std::string_view unit);

}  // namespace jomega::tables
