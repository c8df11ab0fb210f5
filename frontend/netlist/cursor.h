#pragma once

#include <string_view>

#include "frontend/netlist/expression.h"

namespace jomega::netlist {

/// Reads a card from left to right. What a bracket or a comma means depends on what is due, so a
/// card is not cut into words beforehand. A copy serves to look ahead.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : text_(text) {}

  /// Whether only blanks, commas and round brackets are left.
  bool done() const { return peek() == '\0'; }
  /// The next character after those.
  char peek() const;
  std::string_view rest() const;

  /// A name or a keyword; nothing if something else comes next.
  std::string_view word();
  std::string_view peek_word() const { return Cursor(*this).word(); }
  /// A file's name, which may stand in quotes.
  std::string_view path();
  bool take(std::string_view keyword);
  /// Takes a sign that only blanks precede.
  bool take(char sign);
  /// Whether `name =` comes next.
  bool at_assignment() const;
  bool at_number() const;
  /// Moves past the next word or sign, or text in braces or quotes.
  void skip();

  /// A value that stands alone, so that a comma within it is a mistaken decimal point.
  Expression value(Extent extent = Extent::word);
  /// A value in a list, where commas and round brackets only separate.
  Expression item();

 private:
  std::size_t past(bool (*skipped)(char)) const;

  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace jomega::netlist
