#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "jomega/text.h"
#include "support/encoding.h"

namespace jomega {
namespace {

/// The bytes of the character that starts the text, or 0 if it is not one that XML allows.
std::size_t character_length(std::string_view text, char32_t& code) {
  const std::size_t length = scan_utf8(text, code);
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool reserved = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  return code < least[length] || code > 0x10ffff || reserved ? 0 : length;
}

}  // namespace

std::string_view version() { return JOMEGA_VERSION; }

std::string exact_digits(double number) {
  if (std::isnan(number)) return "nan";
  std::array<char, 32> digits;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

std::string with_prefix(double number, std::string_view unit, int digits) {
  constexpr std::array<std::string_view, 11> prefixes{"a", "f", "p", "n", "µ", "m",
                                                      "",  "k", "M", "G", "T"};
  constexpr int unprefixed = 6;
  int step = 0;
  if (std::isfinite(number) && number != 0) {
    // The exponent after rounding, so that 999.99 is 1k.
    const std::string rounded = fmt::format("{:.{}e}", number, digits - 1);
    step = static_cast<int>(std::floor(std::stoi(rounded.substr(rounded.find('e') + 1)) / 3.0));
    if (step < -unprefixed || step + unprefixed >= std::ssize(prefixes)) step = 0;
  }
  return fmt::format("{:.{}g}{}{}{}", number / std::pow(1e3, step) + 0.0, digits < 3 ? 3 : digits,
                     unit.empty() ? "" : " ", prefixes[step + unprefixed], unit);
}

std::string printable(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    char32_t code = 0;
    const std::size_t length = character_length(text, code);
    if (length == 0) {
      result += "\xef\xbf\xbd";
    } else if (code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029) {
      result += ' ';
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return result;
}

}  // namespace jomega
