#pragma once

#include <fmt/core.h>

#include "jomega/error.h"

namespace jomega {

/// Refuses bad input.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw Error(fmt::format(format, std::forward<Args>(args)...));
}

/// Checks an invariant of our own, in every build: a broken one is a bug, not bad input.
inline void ensure(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(invariant);
}

}  // namespace jomega
