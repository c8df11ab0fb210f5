#include "frontend/netlist/cursor.h"

#include "support/ascii.h"
#include "support/fail.h"
#include "support/number.h"

namespace jomega::netlist {
namespace {

constexpr std::string_view blanks = " \t";

constexpr bool is_separator(char c) { return is_blank(c) || c == ',' || c == '(' || c == ')'; }

constexpr bool ends_word(char c) { return is_separator(c) || c == '=' || c == '{'; }

}  // namespace

std::size_t Cursor::past(bool (*skipped)(char)) const {
  std::size_t at = at_;
  while (at < text_.size() && skipped(text_[at])) ++at;
  return at;
}

char Cursor::peek() const {
  const std::size_t at = past(is_separator);
  return at < text_.size() ? text_[at] : '\0';
}

std::string_view Cursor::rest() const { return trim(text_.substr(at_)); }

std::string_view Cursor::word() {
  const std::size_t first = past(is_separator);
  if (first == text_.size() || text_[first] == '\'') return {};
  std::size_t end = first;
  while (end < text_.size()) {
    // KiCad's Net-(C1-Pad1) is one name.
    if (text_[end] == '(' && text_[end - 1] == '-') {
      const std::size_t close = text_.find_first_of(" \t()", end + 1);
      if (close != text_.npos && text_[close] == ')') end = close + 1;
    }
    if (end == text_.size() || ends_word(text_[end])) break;
    ++end;
  }
  if (end > first) at_ = end;
  return text_.substr(first, end - first);
}

std::string_view Cursor::path() {
  const std::size_t first = past(is_blank);
  const bool quoted = first < text_.size() && is_among(text_[first], "\"'");
  const std::size_t end = std::min(text_.size(), quoted ? text_.find(text_[first], first + 1)
                                                        : text_.find_first_of(blanks, first));
  at_ = std::min(text_.size(), end + quoted);
  return text_.substr(first + quoted, end - first - quoted);
}

bool Cursor::take(std::string_view keyword) {
  Cursor ahead = *this;
  if (!same_name(ahead.word(), keyword)) return false;
  *this = ahead;
  return true;
}

bool Cursor::take(char sign) {
  const std::size_t at = past(is_blank);
  if (at == text_.size() || text_[at] != sign) return false;
  at_ = at + 1;
  return true;
}

bool Cursor::at_assignment() const {
  Cursor ahead = *this;
  return !ahead.word().empty() && ahead.take('=');
}

bool Cursor::at_number() const { return parse_number(peek_word()).has_value(); }

void Cursor::skip() {
  if (peek() != '"' && !word().empty()) return;
  at_ = past(is_separator);
  if (at_ == text_.size()) return;
  const char sign = text_[at_];
  if (sign != '=') at_ = text_.find(sign == '{' ? '}' : sign, at_ + 1);
  at_ = at_ == text_.npos ? text_.size() : at_ + 1;
}

Expression Cursor::value(Extent extent) {
  const std::size_t first = at_ = past([](char c) { return is_separator(c) && c != '('; });
  if (first == text_.size()) fail("a value is missing at the end of the line");
  Expression value = parse_expression(text_, at_, extent);
  const auto shown = [&] { return text_.substr(first, text_.find_first_of(blanks, at_) - first); };
  if (at_ + 1 < text_.size() && text_[at_] == ',' && is_digit(text_[at_ - 1]) &&
      is_digit(text_[at_ + 1])) {
    fail("'{}' is not a number: decimals take a point, and thousands no mark", shown());
  }
  if (at_ < text_.size() && !ends_word(text_[at_]) && !is_blank(text_[at_ - 1])) {
    fail("'{}' is not a value", shown());
  }
  return value;
}

Expression Cursor::item() {
  at_ = past(is_separator);
  if (at_ == text_.size()) fail("a value is missing at the end of the line");
  return parse_expression(text_, at_, Extent::word);
}

}  // namespace jomega::netlist
