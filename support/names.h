#pragma once

#include <span>
#include <string>
#include <string_view>

namespace jomega {

/// Lower case in ASCII; other bytes stay as they are.
std::string lower(std::string_view text);
bool same_name(std::string_view a, std::string_view b);

/// Whether `name` matches a pattern with `*` and `?`, in any case.
bool matches(std::string_view pattern, std::string_view name);
inline bool is_wild(std::string_view pattern) {
  return pattern.find_first_of("*?") != pattern.npos;
}

/// "; did you mean 'x'?" for the known name nearest to a misspelt one, or nothing if none is near.
std::string suggestion(std::string_view misspelt, std::span<const std::string> known);

}  // namespace jomega
