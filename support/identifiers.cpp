#include "support/identifiers.h"

#include "support/ascii.h"

namespace jomega {

std::string identifier_from(std::string_view name) {
  std::string result;
  for (const char c : name) {
    if (is_alphanumeric(c)) {
      result += c;
    } else if (!result.empty() && result.back() != '_') {
      result += '_';
    }
  }
  if (result.ends_with('_')) result.pop_back();
  return result;
}

std::string UniqueNames::numbered(const std::string& stem, std::uint32_t use) {
  return stem + "_" + std::to_string(use);
}

std::string UniqueNames::underscored(const std::string& stem, std::uint32_t use) {
  return stem + std::string(use - 1, '_');
}

std::string UniqueNames::key(const std::string& name) const {
  return case_ == Case::ignored ? lower(name) : name;
}

std::string UniqueNames::make(const std::string& stem) {
  std::string name = stem;
  while (!claim(name)) name = variant_(stem, ++uses_[key(stem)]);
  return name;
}

std::vector<std::string> UniqueNames::make_all(
    std::span<const std::string> names,
    const std::function<std::string(const std::string&)>& respell) {
  std::vector<std::string> made(names.size());
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!names[k].empty() && respell(names[k]) == names[k] && claim(names[k])) made[k] = names[k];
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (made[k].empty()) made[k] = make(respell(names[k]));
  }
  return made;
}

}  // namespace jomega
