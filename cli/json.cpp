#include "cli/json.h"

#include <cmath>

#include "jomega/text.h"

namespace jomega::cli {

Json::Json(double value) : text_(std::isfinite(value) ? exact_digits(value) : "null") {}

Json::Json(std::string_view text) : text_(1, '"') {
  for (std::size_t start = 0;;) {
    const std::size_t end = text.find('\n', start);
    for (const char c : printable(text.substr(start, end - start))) {
      if (c == '"' || c == '\\') text_ += '\\';
      text_ += c;
    }
    if (end == std::string_view::npos) break;
    text_ += "\\n";
    start = end + 1;
  }
  text_ += '"';
}

Json& Json::set(std::string_view key, const Json& value) {
  members_.push_back(Json(key).text_ + ": " + value.joined("", ", ", ""));
  return *this;
}

Json& Json::push(const Json& value) {
  members_.push_back(value.joined("", ", ", ""));
  return *this;
}

std::string Json::document() const { return joined("\n  ", ",\n  ", "\n") + '\n'; }

std::string Json::joined(std::string_view first, std::string_view between,
                         std::string_view last) const {
  if (brackets_.empty()) return text_;
  std::string text(1, brackets_[0]);
  for (const std::string& member : members_) {
    text.append(&member == members_.data() ? first : between).append(member);
  }
  return text.append(last) += brackets_[1];
}

}  // namespace jomega::cli
