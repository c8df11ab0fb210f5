#pragma once

// Names for generated code, listings, formulas and decks. Each of those has its own spelling, which
// users' programs rely on; what they share is that no name is given twice.

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace jomega {

/// Letters, digits and single underscores, with none at either end. It may be empty.
std::string identifier_from(std::string_view name);

class UniqueNames {
 public:
  enum class Case : std::uint8_t { counts, ignored };
  /// The name to try for a stem's second use, its third, and so on.
  using Variant = std::function<std::string(const std::string& stem, std::uint32_t use)>;
  /// R1_2, R1_3.
  static std::string numbered(const std::string& stem, std::uint32_t use);
  /// R1_, R1__.
  static std::string underscored(const std::string& stem, std::uint32_t use);

  explicit UniqueNames(Case letter_case, Variant variant = numbered)
      : case_(letter_case), variant_(std::move(variant)) {}

  /// Takes the name, if it is still to be had.
  bool claim(const std::string& name) { return uses_.try_emplace(key(name), 1).second; }
  /// Takes the stem, or else its first variant that is free.
  std::string make(const std::string& stem);
  /// A name for each of these, from the stem that `respell` gives it. Those that need no
  /// respelling have the first claim.
  std::vector<std::string> make_all(std::span<const std::string> names,
                                    const std::function<std::string(const std::string&)>& respell);

 private:
  std::string key(const std::string& name) const;

  Case case_;
  Variant variant_;
  /// For each name that is taken, the last use that was tried for it as a stem.
  std::unordered_map<std::string, std::uint32_t> uses_;
};

}  // namespace jomega
