#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace jomega {

/// UTF-8, UTF-16 or UTF-32 with or without a mark, or Windows-1252, as UTF-8 with lines that end in
/// '\n'. What word processors put for blanks, dashes and quotes becomes ASCII again, and each of
/// micro and ohm gets one spelling.
std::string decode(std::string_view bytes);

/// Decoded text with the way back to its bytes, for editing a file in its own encoding.
struct TracedText {
  std::string text;
  /// For each byte of the text, and for its end, where that character starts in the file.
  std::vector<std::size_t> origins;
  std::size_t unit_bytes = 1;
  bool big_endian = false;
};
TracedText decode_traced(std::string_view bytes);

/// The bytes of the UTF-8 sequence that starts the text, and its `code`; 0 if it is broken.
std::size_t scan_utf8(std::string_view text, char32_t& code);

constexpr std::string_view micro_sign = "\xc2\xb5";
constexpr std::string_view ohm_sign = "\xce\xa9";
constexpr std::string_view section_sign = "\xc2\xa7";

}  // namespace jomega
