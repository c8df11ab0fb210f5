#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace jomega::cli {

/// A JSON value, to write: Json::object().set("points", 3).set("outputs", names).
/// A number that is not finite becomes null.
class Json {
 public:
  Json(bool value) : text_(value ? "true" : "false") {}
  Json(std::integral auto value) : text_(std::to_string(value)) {}
  Json(double value);
  Json(std::string_view text);
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  template <class Item>
  Json(const std::vector<Item>& items) : brackets_("[]") {
    for (const Item& item : items) push(item);
  }

  static Json object() { return Json("{}", {}); }
  static Json array() { return Json("[]", {}); }

  Json& set(std::string_view key, const Json& value);
  Json& push(const Json& value);

  /// With a line for each member of the outermost object or array.
  std::string document() const;

 private:
  Json(std::string_view brackets, std::vector<std::string> members)
      : brackets_(brackets), members_(std::move(members)) {}
  std::string joined(std::string_view first, std::string_view between, std::string_view last) const;

  std::string text_;
  std::string_view brackets_;
  std::vector<std::string> members_;
};

}  // namespace jomega::cli
