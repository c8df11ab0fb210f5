#pragma once

// A deck's names and titles, made harmless in C and in Fortran; and the filling of templates.

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace jomega::backends {

/// An identifier for each name, no longer than `longest` and distinct in any case. Names that are
/// identifiers already are served first.
std::vector<std::string> distinct_identifiers(std::span<const std::string> names,
                                              std::size_t longest);

/// One line of UTF-8, which ends in "..." if it had to be cut to `longest` bytes.
std::string shortened(std::string_view text, std::size_t longest);

/// The same, with nothing that a compiler or a preprocessor would act on inside a comment.
std::string comment_text(std::string_view text, std::size_t longest);

/// A name as a table holds it. Both standards limit the length of a string.
std::string table_name(std::string_view name);

/// Digits that read back as the same finite number, with a point or an exponent.
std::string real_digits(double number);

/// The items between commas, on lines that start with `indent` and keep within 100 columns.
std::vector<std::string> packed_lines(std::span<const std::string> items, std::string_view indent);

using Fields = std::map<std::string_view, std::string>;

/// Replaces each @ by the prefix, and each ${key} by its field. What is put in is not read again.
std::string fill(std::string_view pattern, std::string_view prefix, const Fields& fields = {});

}  // namespace jomega::backends
