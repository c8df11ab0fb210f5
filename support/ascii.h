#pragma once

// Characters and words, as every reader and writer of text sorts them: in ASCII, under any locale.

#include <algorithm>
#include <initializer_list>
#include <string_view>
#include <unordered_map>

#include "support/names.h"

namespace jomega {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
constexpr bool is_alphanumeric(char c) { return is_letter(c) || is_digit(c); }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
constexpr bool is_among(char c, std::string_view set) {
  return std::find(set.begin(), set.end(), c) != set.end();
}
constexpr bool starts_name(char c) { return is_letter(c) || c == '_' || !is_ascii(c); }
constexpr bool continues_name(char c) { return starts_name(c) || is_digit(c) || c == '.'; }

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

inline bool begins_with(std::string_view text, std::string_view prefix) {
  return same_name(text.substr(0, prefix.size()), prefix);
}

inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> names) {
  return std::any_of(names.begin(), names.end(), [word](std::string_view name) {
    return word.size() == name.size() && same_name(word, name);
  });
}

struct NameHash {
  using is_transparent = void;
  std::size_t operator()(std::string_view name) const {
    std::size_t hash = 0xcbf29ce484222325;
    for (const char c : name) hash = (hash ^ static_cast<std::size_t>(to_lower(c))) * 0x100000001b3;
    return hash;
  }
};

struct NameEqual {
  using is_transparent = void;
  bool operator()(std::string_view a, std::string_view b) const { return same_name(a, b); }
};

/// A map whose keys ignore case. By default they are views of the deck's text.
template <class T, class Key = std::string_view>
using NameMap = std::unordered_map<Key, T, NameHash, NameEqual>;

}  // namespace jomega
