#pragma once

#include <stdexcept>

namespace jomega {

/// Bad input: a deck, a name or a value that jomega refuses. A message about a deck starts
/// `file:line:`. Any other exception from the library, but for std::bad_alloc, is a fault of ours.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option that is malformed whatever the deck holds, such as the output "v(a".
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace jomega
