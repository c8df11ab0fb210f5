#pragma once

#include <optional>
#include <string_view>

namespace jomega {

/// A number as decks write it: 4.7k, 4k7, 10MEGHZ.
std::optional<double> parse_number(std::string_view text);

struct ScannedNumber {
  double value;
  std::size_t length;
};

/// The number without a sign that starts the text, with its scale factor and its unit.
std::optional<ScannedNumber> scan_number(std::string_view text);

/// Whether a word is a scale factor that has come apart from its number: "k", "uF".
bool is_scale_factor(std::string_view word);

}  // namespace jomega
