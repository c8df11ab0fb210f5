#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "support/ascii.h"

namespace jomega::netlist {

/// Finds places in a list of names, in any case. It holds no names of its own and allocates nothing
/// for an entry, which is most of the time that a large deck would take to read.
class NameTable {
 public:
  static constexpr std::uint32_t absent = 0xffffffff;

  explicit NameTable(std::size_t expected = 0) : slots_(std::bit_ceil(2 * expected + 64)) {}

  /// `name_at(place)` gives the name at a place in the list.
  template <class NameAt>
  std::uint32_t find(std::string_view name, NameAt name_at) const {
    return slots_[probe(name, hash_of(name), name_at)].place;
  }

  /// The place that the name has already, or else `place`, which it has from now on.
  template <class NameAt>
  std::uint32_t insert(std::string_view name, std::uint32_t place, NameAt name_at) {
    if (2 * count_ >= slots_.size()) grow();
    const std::uint32_t hash = hash_of(name);
    Slot& slot = slots_[probe(name, hash, name_at)];
    if (slot.place == absent) {
      slot = {hash, place};
      ++count_;
    }
    return slot.place;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t place = absent;
  };

  static std::uint32_t hash_of(std::string_view name) {
    return static_cast<std::uint32_t>(NameHash()(name) * 0x9e3779b97f4a7c15 >> 32);
  }

  template <class NameAt>
  std::size_t probe(std::string_view name, std::uint32_t hash, NameAt name_at) const {
    for (std::size_t at = hash;; ++at) {
      const Slot& slot = slots_[at &= slots_.size() - 1];
      if (slot.place == absent || (slot.hash == hash && same_name(name_at(slot.place), name))) {
        return at;
      }
    }
  }

  void grow() {
    std::vector<Slot> larger(4 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.place == absent) continue;
      std::size_t at = slot.hash;
      while (larger[at &= larger.size() - 1].place != absent) ++at;
      larger[at] = slot;
    }
    slots_ = std::move(larger);
  }

  std::vector<Slot> slots_;
  std::size_t count_ = 0;
};

}  // namespace jomega::netlist
