#pragma once

// Determinant decision diagrams (Shi and Tan 2000): signed, shared and zero-suppressed.

#include <gmpxx.h>

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace jomega::ddd {

/// A vertex stands for a sum of products. Its children have lower numbers than it has.
using Vertex = std::uint32_t;
constexpr Vertex zero_terminal = 0;
constexpr Vertex one_terminal = 1;

/// (+ or -) symbol * one + zero. Symbols rise along every path.
struct Decision {
  std::uint32_t symbol : 31;
  std::uint32_t negative : 1;
  Vertex one;
  Vertex zero;

  friend bool operator==(const Decision&, const Decision&) = default;
};
constexpr std::uint32_t terminal_symbol = 0x7fffffff;

struct Budget {
  std::size_t bytes = std::size_t{1} << 30;
  /// Called now and then. It may throw to stop the work.
  std::function<void()> poll;

  /// A vertex takes its own room, its share of the hash table and a state of the search.
  std::size_t vertices() const { return std::min<std::size_t>(bytes / 64, 1U << 30); }
  /// Throws algebra::TooLarge, with the number of vertices that is expected if it is known.
  [[noreturn]] void refuse(double forecast = 0) const;
};

/// Holds any number of diagrams, and each vertex once.
class Diagram {
 public:
  explicit Diagram(Budget budget = {});

  const Decision& operator[](Vertex vertex) const { return decisions_[vertex]; }
  std::size_t size() const { return decisions_.size(); }
  const Budget& budget() const { return budget_; }

  /// A vertex whose 1-edge leads to zero is suppressed.
  Vertex make(std::uint32_t symbol, bool negative, Vertex one, Vertex zero);
  /// Counts work that leaves no vertex behind, so that a hopeless search ends too.
  void spend(std::size_t steps);

  /// The vertices under these roots, children first, without the terminals.
  std::vector<Vertex> below(std::span<const Vertex> roots) const;
  std::vector<Vertex> below(Vertex root) const { return below({&root, 1}); }
  /// Forgets all but one diagram, and returns its new root.
  Vertex keep_only(Vertex root);

 private:
  Vertex& slot_of(const Decision& decision);
  void rehash(std::size_t slots);

  Budget budget_;
  std::vector<Decision> decisions_;
  /// Open addressing; the zero terminal marks a free slot.
  std::vector<Vertex> slots_;
  std::size_t spent_ = 0;
};

/// A diagram's root, and the sign in front of it.
struct Root {
  Vertex vertex = zero_terminal;
  bool negative = false;
};

/// Evaluates from the terminals up, with `combine(decision, value of one, value of zero)`. A value
/// is dropped after its last use.
template <class Value, class Combine>
Value fold(const Diagram& diagram, Vertex root, const Value& zero, const Value& one,
           Combine combine) {
  if (root <= one_terminal) return root == one_terminal ? one : zero;
  const std::vector<Vertex> vertices = diagram.below(root);
  std::vector<Vertex> last_user(root + 1), place(root + 1);
  for (const Vertex v : vertices) last_user[diagram[v].one] = last_user[diagram[v].zero] = v;
  std::vector<Value> values{zero, one};
  std::vector<Vertex> free_places;
  place[one_terminal] = 1;
  for (const Vertex v : vertices) {
    const Decision& decision = diagram[v];
    Value value = combine(decision, values[place[decision.one]], values[place[decision.zero]]);
    if (last_user[decision.one] == v) free_places.push_back(place[decision.one]);
    if (last_user[decision.zero] == v && decision.zero != decision.one) {
      free_places.push_back(place[decision.zero]);
    }
    if (free_places.empty()) {
      free_places.push_back(static_cast<Vertex>(values.size()));
      values.emplace_back();
    }
    values[place[v] = free_places.back()] = std::move(value);
    free_places.pop_back();
  }
  return std::move(values[place[root]]);
}

mpz_class count_terms(const Diagram& diagram, Vertex root);

}  // namespace jomega::ddd
