#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/ascii.h"

namespace jomega::soe {

struct Token {
  enum class Kind { end, name, number, symbol, note };
  Kind kind = Kind::end;
  /// Of a note, what follows `#:`. Other tools' symbols (`**`, `.*`, `:=`, `:`) come as ours.
  std::string_view text;
  double number = 0;
  std::uint32_t line = 1;

  bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
};

/// The tokens of a .soe file, one at a time. Comments start with `#`, `%` or `//`.
class Tokens {
 public:
  Tokens(std::string_view text, std::string path);

  const Token& peek() const { return next_; }
  Token take();
  bool take_if(std::string_view symbol);
  /// The line of the last token that was taken.
  std::uint32_t line() const { return last_line_; }

  [[noreturn]] void refuse(std::uint32_t line, std::string_view why) const;
  /// Says what was due, and what came instead.
  [[noreturn]] void refuse_next(std::string_view due) const;

  /// The words of a note. A word may be quoted, as `quoted` does it.
  std::vector<std::string> words(const Token& note) const;

 private:
  void skip_blanks();
  Token scan();

  std::string_view rest_;
  std::string path_;
  Token next_;
  std::uint32_t line_ = 1;
  std::uint32_t last_line_ = 1;
};

/// Any bytes, as one word of a note: in double quotes, with \xNN for what could end it.
std::string quoted(std::string_view text);

constexpr bool is_name_part(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

}  // namespace jomega::soe
