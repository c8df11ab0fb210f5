#include "backends/source/text.h"

#include "jomega/text.h"
#include "support/identifiers.h"

namespace jomega::backends {
namespace {

/// The characters that turn the direction of text round, and can make code look like a comment.
bool starts_with_bidi_control(std::string_view text) {
  const std::string_view first = text.substr(0, 3);
  return (first >= "\xe2\x80\xa9" && first <= "\xe2\x80\xaf") ||
         (first >= "\xe2\x81\xa5" && first <= "\xe2\x81\xa9");
}

}  // namespace

std::vector<std::string> distinct_identifiers(std::span<const std::string> names,
                                              std::size_t longest) {
  UniqueNames taken(UniqueNames::Case::ignored, [&](const std::string& stem, std::uint32_t use) {
    const std::string suffix = UniqueNames::numbered("", use);
    return identifier_from(stem.substr(0, longest - suffix.size()) + suffix);
  });
  return taken.make_all(names, [&](const std::string& name) {
    const std::string stem = identifier_from(identifier_from(name).substr(0, longest));
    return stem.empty() ? "x" : stem;
  });
}

std::string shortened(std::string_view text, std::size_t longest) {
  std::string result = printable(text);
  for (std::size_t k = 0; k < result.size(); ++k) {
    if (starts_with_bidi_control(std::string_view(result).substr(k))) result.replace(k, 3, "   ");
  }
  if (result.size() <= longest) return result;
  std::size_t end = longest - 3;
  while (end > 0 && (result[end] & 0xc0) == 0x80) --end;
  return result.substr(0, end) + "...";
}

std::string comment_text(std::string_view text, std::size_t longest) {
  std::string result;
  for (char c : text) {
    if (c == '\\') c = '/';
    const char last = result.empty() ? ' ' : result.back();
    if ((last == '*' && c == '/') || (last == '/' && c == '*') || (last == '?' && c == '?'))
      result += ' ';
    result += c;
  }
  return shortened(result, longest);
}

std::string table_name(std::string_view name) { return shortened(name, 400); }

std::string real_digits(double number) {
  const std::string digits = exact_digits(number);
  return digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits;
}

std::vector<std::string> packed_lines(std::span<const std::string> items, std::string_view indent) {
  constexpr std::size_t width = 96;
  std::vector<std::string> lines;
  for (const std::string& item : items) {
    if (lines.empty() || lines.back().size() + 2 + item.size() > width) {
      lines.emplace_back(indent);
    } else {
      lines.back() += ", ";
    }
    lines.back() += item;
  }
  return lines;
}

std::string fill(std::string_view pattern, std::string_view prefix, const Fields& fields) {
  std::string text;
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    if (pattern[k] == '@') {
      text += prefix;
    } else if (pattern[k] == '$') {
      const std::size_t end = pattern.find('}', k);
      text += fields.at(pattern.substr(k + 2, end - k - 2));
      k = end;
    } else {
      text += pattern[k];
    }
  }
  return text;
}

}  // namespace jomega::backends
