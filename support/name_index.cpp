#include "support/name_index.h"

#include <vector>

#include "support/names.h"

namespace jomega {
namespace {

constexpr int scans_worth_a_table = 32;

std::string_view last_part(std::string_view path) {
  return path.substr(path.find_last_of("/.:") + 1);
}

}  // namespace

std::optional<std::uint32_t> NameIndex::find(std::string_view name) {
  std::optional<std::uint32_t> best;
  const auto consider = [&](std::uint32_t index) {
    const auto rank = [&](std::uint32_t k) { return std::pair(name_at_(k) != name, k); };
    if (!best || rank(index) < rank(*best)) best = index;
  };
  if (scans_ < scans_worth_a_table) {
    ++scans_;
    for (std::uint32_t k = 0; k < count_; ++k) {
      if (same_name(name_at_(k), name)) consider(k);
    }
    return best;
  }
  if (table_.empty()) {
    table_.reserve(count_);
    for (std::uint32_t k = 0; k < count_; ++k) table_.emplace(lower(name_at_(k)), k);
  }
  const auto [first, last] = table_.equal_range(lower(name));
  for (auto entry = first; entry != last; ++entry) consider(entry->second);
  return best;
}

std::string NameIndex::suggest(std::string_view misspelt) const {
  std::vector<std::string> known;
  known.reserve(count_);
  std::string_view namesake;
  for (std::size_t k = 0; k < count_; ++k) {
    const std::string_view name = known.emplace_back(name_at_(k));
    const bool alike = same_name(last_part(name), misspelt) || same_name(name, last_part(misspelt));
    if (alike && (namesake.empty() || name.size() < namesake.size())) namesake = name_at_(k);
  }
  if (!namesake.empty()) return "; did you mean '" + std::string(namesake) + "'?";
  return suggestion(misspelt, known);
}

}  // namespace jomega
