#include "frontend/soe/tokens.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "jomega/text.h"
#include "support/fail.h"

namespace jomega::soe {
namespace {

constexpr std::size_t longest_shown = 40;

struct Spelling {
  std::string_view written;
  std::string_view meant;
};
constexpr std::array<Spelling, 8> other_spellings{{{"**", "^"},
                                                   {".^", "^"},
                                                   {".*", "*"},
                                                   {"./", "/"},
                                                   {":=", "="},
                                                   {":", ";"},
                                                   {"\xe2\x88\x92", "-"},
                                                   {"\xe2\x80\x93", "-"}}};

std::string_view cut(std::string_view& text, std::size_t length) {
  const std::string_view head = text.substr(0, length);
  text.remove_prefix(head.size());
  return head;
}

std::size_t name_length(std::string_view text) {
  return std::ranges::find_if_not(text, is_name_part) - text.begin();
}

}  // namespace

Tokens::Tokens(std::string_view text, std::string path) : rest_(text), path_(std::move(path)) {
  if (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
  next_ = scan();
}

Token Tokens::take() {
  const Token token = next_;
  last_line_ = token.line;
  next_ = scan();
  return token;
}

bool Tokens::take_if(std::string_view symbol) {
  if (!next_.is(symbol)) return false;
  take();
  return true;
}

void Tokens::refuse(std::uint32_t line, std::string_view why) const {
  fail("{}:{}: {}", path_, line, why);
}

void Tokens::refuse_next(std::string_view due) const {
  if (next_.kind == Token::Kind::end) {
    refuse(last_line_, fmt::format("expected {}, but the file ends", due));
  }
  refuse(next_.line,
         fmt::format("expected {}, not '{}'", due, printable(next_.text.substr(0, longest_shown))));
}

void Tokens::skip_blanks() {
  while (!rest_.empty() && !rest_.starts_with("#:")) {
    const char c = rest_[0];
    if (c == '#' || c == '%' || rest_.starts_with("//")) {
      cut(rest_, rest_.find_first_of("\r\n"));
    } else if (rest_.starts_with("...")) {
      cut(rest_, 3);
    } else if (c == ' ' || c == '\t' || c == '\r' || c == '\n') {
      line_ += c == '\n' || (c == '\r' && !rest_.starts_with("\r\n"));
      cut(rest_, 1);
    } else {
      return;
    }
  }
}

Token Tokens::scan() {
  skip_blanks();
  Token token{.line = line_};
  if (rest_.empty()) return token;
  const char c = rest_[0];
  if (c == '#') {
    token.kind = Token::Kind::note;
    token.text = cut(rest_, rest_.find_first_of("\r\n")).substr(2);
  } else if (is_digit(c) || (c == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
    const auto [end, fault] = std::from_chars(rest_.begin(), rest_.end(), token.number);
    const std::size_t length = end - rest_.begin();
    token.kind = Token::Kind::number;
    token.text = cut(rest_, length + name_length(rest_.substr(length)));
    if (fault != std::errc() || token.text.size() != length) {
      refuse(line_, fmt::format("'{}' is {}", token.text.substr(0, longest_shown),
                                fault != std::errc()
                                    ? "out of range"
                                    : "not a number; write 4.7e3 for 4.7k, and 2*s for 2s"));
    }
  } else if (is_name_part(c)) {
    token.kind = Token::Kind::name;
    token.text = cut(rest_, name_length(rest_));
  } else {
    token.kind = Token::Kind::symbol;
    for (const auto& [written, meant] : other_spellings) {
      if (!rest_.starts_with(written)) continue;
      cut(rest_, written.size());
      token.text = meant;
      return token;
    }
    if (c <= ' ' || c > '~') {
      refuse(line_, fmt::format("the byte {:#04x} has no place outside a comment", c & 0xff));
    }
    token.text = cut(rest_, 1);
  }
  return token;
}

std::vector<std::string> Tokens::words(const Token& note) const {
  std::vector<std::string> words;
  std::string_view rest = note.text;
  while (cut(rest, rest.find_first_not_of(" \t")), !rest.empty()) {
    if (rest[0] != '"') {
      words.emplace_back(cut(rest, rest.find_first_of(" \t")));
      continue;
    }
    const std::size_t close = rest.find('"', 1);
    if (close == std::string_view::npos) refuse(note.line, "a quotation is not closed");
    std::string_view inside = cut(rest, close + 1).substr(1, close - 1);
    std::string& word = words.emplace_back();
    while (!inside.empty()) {
      unsigned byte = 0;
      const bool escape = inside.size() >= 4 && inside.starts_with("\\x") &&
                          std::from_chars(inside.begin() + 2, inside.begin() + 4, byte, 16).ptr ==
                              inside.begin() + 4;
      word += escape ? static_cast<char>(byte) : inside[0];
      cut(inside, escape ? 4 : 1);
    }
  }
  return words;
}

std::string quoted(std::string_view text) {
  const bool readable = printable(text) == text;
  std::string word = "\"";
  for (const char c : text) {
    const int byte = c & 0xff;
    const bool plain = c != '"' && c != '\\' && (readable || (byte >= ' ' && byte <= '~'));
    word += plain ? std::string(1, c) : fmt::format("\\x{:02x}", byte);
  }
  return word + '"';
}

}  // namespace jomega::soe
