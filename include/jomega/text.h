#pragma once

#include <string>
#include <string_view>

namespace jomega {

/// A number as decks write it: 4.7k, 4k7, 10meg. `M` is milli. Anything else is a UsageError.
double parse_value(std::string_view text);

/// The fewest digits that read back as the same number.
std::string exact_digits(double number);

/// For people, with an SI prefix: "4.7 kHz", or "4.7k" if there is no unit. Here `M` is mega.
std::string with_prefix(double number, std::string_view unit = "", int digits = 4);

/// One line of valid UTF-8: control characters become spaces, and stray bytes U+FFFD.
std::string printable(std::string_view text);

}  // namespace jomega
