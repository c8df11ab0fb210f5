#include "frontend/ddd/frontier.h"

#include <bit>
#include <unordered_map>

namespace jomega::ddd {
namespace {

/// The state has a bit for each line of the frontier, which is set once the line is covered.
class Covering {
 public:
  explicit Covering(std::span<const Placed> symbols) : symbols_(symbols), ends_(symbols.size()) {
    // From the last symbol back, a line takes a bit when it is first seen, and frees it when last.
    struct Line {
      std::uint32_t uses = 0;
      std::uint32_t bit = unseen;
    };
    std::unordered_map<std::uint32_t, Line> lines;
    for (const Placed& placed : symbols) {
      for (const std::uint32_t line : placed.lines) ++lines[line].uses;
    }
    line_count_ = lines.size();
    std::vector<std::uint32_t> free_bits;
    for (std::size_t level = symbols.size(); level-- > 0;) {
      const std::array<Line*, 2> pair{&lines[symbols[level].lines[0]],
                                      &lines[symbols[level].lines[1]]};
      for (const int k : {0, 1}) {
        const bool closes = pair[k]->bit == unseen;
        if (closes) {
          if (free_bits.empty()) free_bits.push_back(bit_count_++);
          pair[k]->bit = free_bits.back();
          free_bits.pop_back();
        }
        ends_[level][k] = {pair[k]->bit, closes};
      }
      for (Line* line : pair) {
        if (--line->uses == 0) free_bits.push_back(line->bit);
      }
    }
  }

  std::size_t line_count() const { return line_count_; }
  std::size_t words() const { return bit_count_ / 64 + 1; }

  std::uint32_t enter(std::size_t level) {
    now_ = ends_[level];
    return symbols_[level].symbol;
  }

  Outcome choose(std::uint64_t* state, bool taken) const {
    for (const auto [bit, closes] : now_) {
      std::uint64_t& word = state[bit / 64];
      const std::uint64_t mask = std::uint64_t{1} << bit % 64;
      const bool covered = (word & mask) != 0;
      if (taken ? covered : closes && !covered) return Outcome::dead;
      if (taken) word |= mask;
      if (closes) word &= ~mask;
    }
    return Outcome::positive;
  }

 private:
  static constexpr std::uint32_t unseen = 0xffffffff;
  struct End {
    std::uint32_t bit;
    bool closes;
  };

  std::span<const Placed> symbols_;
  std::vector<std::array<End, 2>> ends_;
  std::array<End, 2> now_{};
  std::uint32_t bit_count_ = 0;
  std::size_t line_count_ = 0;
};

}  // namespace

void StateTable::reset(std::size_t most) {
  size_ = 0;
  states_.clear();
  slots_.assign(std::bit_ceil(most + most / 2 + 1), 0);
}

std::uint32_t StateTable::number(const std::uint64_t* state) {
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < words_; ++k) {
    hash = (hash ^ state[k]) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  for (std::size_t at = hash * 0xbf58476d1ce4e5b9 >> 32;; ++at) {
    std::uint32_t& slot = slots_[at & (slots_.size() - 1)];
    if (slot == 0) {
      states_.insert(states_.end(), state, state + words_);
      slot = ++size_;
    } else if (!std::equal(state, state + words_, (*this)[slot - 1])) {
      continue;
    }
    return slot - 1;
  }
}

Vertex expand_minor(Diagram& diagram, std::span<const Placed> symbols, std::size_t line_count,
                    Vertex tail) {
  Covering covering(symbols);
  if (covering.line_count() < line_count) return zero_terminal;
  return build_by_frontier(diagram, covering, symbols.size(), covering.words(), tail);
}

}  // namespace jomega::ddd
