#pragma once

// Builds a diagram one symbol at a time, from the top. All that the choices so far mean for those
// to come is a small state about the frontier: the rows and columns that have symbols on both
// sides. Paths that reach the same state share the rest of the diagram.

#include <algorithm>
#include <array>

#include "frontend/ddd/diagram.h"

namespace jomega::ddd {

/// Numbers states of a fixed width in the order in which they first come.
class StateTable {
 public:
  explicit StateTable(std::size_t words) : words_(words), slots_(16) {}

  std::uint32_t size() const { return size_; }
  const std::uint64_t* operator[](std::uint32_t index) const { return &states_[index * words_]; }
  std::uint32_t number(const std::uint64_t* state);
  /// Empties the table, and makes room for this many.
  void reset(std::size_t most);

 private:
  std::size_t words_;
  std::uint32_t size_ = 0;
  std::vector<std::uint64_t> states_;
  std::vector<std::uint32_t> slots_;
};

/// What a choice does to a term.
enum class Outcome : std::uint8_t { dead, positive, negative };

/// `rules.enter(level)` returns that level's symbol, and then `rules.choose(state, taken)` updates
/// a state in place and returns the Outcome. The first state is all zeros. Terms end in `tail`.
template <class Rules>
Vertex build_by_frontier(Diagram& diagram, Rules& rules, std::size_t levels, std::size_t words,
                         Vertex tail) {
  // A child is 0 if dead, and else twice its number on the next level, plus 2, plus its sign.
  std::vector<std::array<std::uint32_t, 2>> children;
  std::vector<std::size_t> starts{0};
  std::vector<std::uint32_t> symbols;
  StateTable states(words), next(words);
  std::vector<std::uint64_t> state(words);
  states.number(state.data());
  for (std::size_t level = 0; level < levels; ++level) {
    if (states.size() == 0) return zero_terminal;
    if (children.size() + states.size() * words > diagram.budget().vertices()) {
      diagram.budget().refuse();
    }
    diagram.spend(states.size() * words);
    symbols.push_back(rules.enter(level));
    next.reset(2 * std::size_t{states.size()});
    for (std::uint32_t k = 0; k < states.size(); ++k) {
      auto& pair = children.emplace_back();
      for (const bool taken : {false, true}) {
        std::copy_n(states[k], words, state.begin());
        const Outcome outcome = rules.choose(state.data(), taken);
        if (outcome == Outcome::dead) continue;
        pair[taken] = 2 * next.number(state.data()) + 2 + (outcome == Outcome::negative);
      }
    }
    starts.push_back(children.size());
    std::swap(states, next);
  }
  std::vector<Vertex> lower(states.size() + 1, tail), upper;
  lower[0] = zero_terminal;
  for (std::size_t level = levels; level-- > 0;) {
    upper.assign(1, zero_terminal);
    for (std::size_t k = starts[level]; k < starts[level + 1]; ++k) {
      const auto [zero, one] = children[k];
      upper.push_back(diagram.make(symbols[level], one % 2, lower[one / 2], lower[zero / 2]));
    }
    std::swap(lower, upper);
  }
  return lower[1];
}

/// A symbol of a matrix. Rows and columns are both lines, and no row has a column's number.
struct Placed {
  std::uint32_t symbol;
  std::array<std::uint32_t, 2> lines;
};

/// The terms of a minor, without their signs, each times `tail`: the ways to cover `line_count`
/// lines once each. The symbols rise, and lie on those lines alone.
Vertex expand_minor(Diagram& diagram, std::span<const Placed> symbols, std::size_t line_count,
                    Vertex tail = one_terminal);

}  // namespace jomega::ddd
