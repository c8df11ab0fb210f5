#pragma once

#include <string>
#include <string_view>

namespace jomega::netlist {

/// UTF-8, UTF-16 or UTF-32 with or without a mark, or Windows-1252, as UTF-8 with lines that end in
/// '\n'. What word processors put for blanks, dashes and quotes becomes ASCII again, and each of
/// micro and ohm gets one spelling.
std::string decode(std::string_view bytes);

constexpr std::string_view micro_sign = "\xc2\xb5";
constexpr std::string_view ohm_sign = "\xce\xa9";
constexpr std::string_view section_sign = "\xc2\xa7";

}  // namespace jomega::netlist
