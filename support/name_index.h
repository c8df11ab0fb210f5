#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

namespace jomega {

/// Finds names in a list, in any case. A few look-ups scan the list, and many build a table, so
/// neither one name among a million nor a million names are slow.
class NameIndex {
 public:
  using NameAt = std::function<std::string_view(std::size_t index)>;
  NameIndex(std::size_t count, NameAt name_at) : count_(count), name_at_(std::move(name_at)) {}

  /// Of names that differ in case alone, the one that is spelt exactly so; failing that, the first.
  std::optional<std::uint32_t> find(std::string_view name);

  /// "; did you mean 'x'?" or nothing. It also offers "/out" and "X1.out" for "out".
  std::string suggest(std::string_view misspelt) const;

 private:
  std::size_t count_;
  NameAt name_at_;
  int scans_ = 0;
  std::unordered_multimap<std::string, std::uint32_t> table_;
};

/// An index of things that have a `name`. The list must outlive it.
template <class List>
NameIndex index_by_name(const List& list) {
  return {list.size(), [&list](std::size_t k) { return std::string_view(list[k].name); }};
}

}  // namespace jomega
