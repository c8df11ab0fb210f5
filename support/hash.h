#pragma once

#include <cstdint>
#include <string_view>

namespace jomega {

/// FNV-1a, which unlike std::hash is the same on every machine and in every version.
constexpr std::uint64_t stable_hash(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

/// 61 bits that look random, and are the same for the same seed.
constexpr std::uint64_t scrambled(std::uint64_t seed) {
  for (int round = 0; round < 3; ++round) {
    seed = (seed + 0x9e3779b97f4a7c15) * 0xd6e8feb86659fd93;
    seed ^= seed >> 32;
  }
  return seed >> 3;
}

/// The same as a number from 0 to 1, where any will do that has no relation to the circuit.
constexpr double arbitrary_share(std::uint64_t seed) {
  return static_cast<double>(scrambled(seed)) * 0x1p-61;
}

}  // namespace jomega
