#pragma once

// Taking elements out of a circuit.

#include <span>

#include "frontend/circuit/circuit.h"
#include "support/disjoint_sets.h"

namespace jomega::sbg {

/// A circuit, and what is asked of it.
struct Network {
  Circuit circuit;
  std::vector<Response> responses;
};

enum class Change : std::uint8_t { opened, shorted };

struct Step {
  ElementId element = no_element;
  Change change = Change::opened;

  /// Its place in a table of all steps.
  std::size_t index() const { return 2 * std::size_t{element} + static_cast<int>(change); }
  static Step at(std::size_t index) {
    return {static_cast<ElementId>(index / 2), static_cast<Change>(index % 2)};
  }
};

struct Removal {
  Step step;
  double error = 0;
};

/// Which nodes the shorts so far have joined.
class Junctions {
 public:
  Junctions(const Network& network, std::span<const Removal> removals);

  void add(Step step);
  bool joined(Node a, Node b) { return sets_.find(a) == sets_.find(b); }
  /// False for a short across an input, or between two of ground and the nodes that outputs name.
  bool allows(Step step);
  /// Whether shorts have joined its ends, or all that controls it, so that it does nothing.
  bool is_idle(ElementId element);
  /// The node that lends its name to all that are joined with this one.
  Node survivor(Node node) { return survivors_[sets_.find(node)]; }

 private:
  enum class Rank : std::uint8_t { plain, input, named };

  const Circuit& circuit_;
  DisjointSets sets_;
  std::vector<Node> survivors_;
  std::vector<Rank> ranks_;
  std::vector<std::array<Node, 2>> inputs_;
};

/// Elements and nodes keep their numbers: what has gone is a current source of nothing at ground.
Network blank_out(const Network& network, std::span<const Removal> removals);

/// The network without those elements, nor the nodes and parameters that nothing uses any more.
Network without(const Network& network, std::span<const Removal> removals);

}  // namespace jomega::sbg
