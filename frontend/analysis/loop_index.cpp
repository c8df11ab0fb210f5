// The global algorithm of section 8.4, on a circuit. The deck and each instance in it is a graph
// of its own, in which an instance that it holds is a pseudo-branch.

#include "frontend/analysis/loop_index.h"

#include <algorithm>
#include <deque>
#include <unordered_map>

#include "frontend/analysis/partition.h"

namespace jomega {
namespace loop_index {
namespace {

/// Where the deck sets neither bmin nor parts.
constexpr Index default_bmin = 8;

/// The report's loops have five or six branches. A matrix far fuller than that is not built, as
/// it can grow with the square of the circuit.
std::size_t entry_limit(const Graph& graph) { return 8 * graph.edges.size() + 1024; }

/// The halves of a graph that has at least 2 bmin branches.
std::array<Graph, 2> binary_part(Graph& graph, Index bmin, int passes, bool is_half) {
  std::optional<LoopMatrix> matrix;
  if (is_half) matrix = build_loop_matrix(graph, entry_limit(graph));
  const bool inherited = matrix.has_value();
  if (!inherited) {
    find_tree(graph);
    matrix = build_loop_matrix(graph, entry_limit(graph));
  }

  Table best;
  std::optional<std::size_t> point;
  const auto consider = [&](Table table) {
    const auto row = partitioning_point(graph, table, bmin);
    if (!row || (point && table.rows[*row].tearing_index >= best.rows[*point].tearing_index))
      return;
    best = std::move(table);
    point = row;
  };
  if (matrix) {
    optimise_tree(graph, *matrix, passes);
    // A half's rows are in line already. As in table 9.5, they stay so unless a new line is better.
    if (inherited) consider(order_loops(graph, *matrix, RowOrder::as_given));
    consider(order_loops(graph, *matrix, RowOrder::by_loop_index));
  }
  if (!point) {
    consider(order_by_search(graph, Search::breadth_first));
    consider(order_by_search(graph, Search::depth_first));
  }
  return split(graph, best, point.value());
}

/// What lies directly in one instance.
struct Scope {
  std::vector<ElementId> elements;
  /// Only those with an element somewhere inside.
  Indices instances;
  bool grounded = false;
  Index block = none;
};

std::vector<Scope> find_scopes(const Circuit& circuit) {
  std::vector<Scope> scopes(circuit.instances.size());
  for (ElementId id = 0; id < circuit.elements.size(); ++id) {
    const Element& element = circuit.elements[id];
    Scope& scope = scopes[element.instance];
    scope.elements.push_back(id);
    scope.grounded |= element.kind != Kind::coupling &&
                      (element.nodes[0] == ground || element.nodes[1] == ground);
  }
  for (auto i = static_cast<Index>(scopes.size()); i-- > 0;) {
    std::ranges::reverse(scopes[i].instances);
    if (i == 0 || (scopes[i].elements.empty() && scopes[i].instances.empty())) continue;
    Scope& parent = scopes[circuit.instances[i].parent];
    parent.instances.push_back(i);
    parent.grounded |= scopes[i].grounded;
  }
  return scopes;
}

/// One scope as a graph. A branch's label is its place in `members`.
class ScopeGraph {
 public:
  /// An instance, or an element and those that go wherever it goes.
  struct Member {
    Index instance = none;
    std::vector<ElementId> elements;
  };

  ScopeGraph(const Circuit& circuit, const std::vector<Scope>& scopes, const Scope& scope) {
    std::vector<ElementId> riders;
    for (const ElementId id : scope.elements) {
      if (!add_element(id, circuit.elements[id], circuit.partitioning)) riders.push_back(id);
    }
    for (const Index instance : scope.instances) {
      std::vector<Node> terminals = circuit.instances[instance].pins;
      if (scopes[instance].grounded || terminals.empty()) terminals.push_back(ground);
      add_pseudo_branch({instance, {}}, terminals);
    }
    for (const ElementId id : riders) add_rider(id, circuit);
  }

  Graph graph;
  std::vector<Member> members;

 private:
  Index local(Node node) {
    if (node == ground) return 0;
    const auto [place, added] = nodes_.try_emplace(node, graph.node_count, next_label());
    graph.node_count += added;
    return place->second.first;
  }

  Index next_label() const { return static_cast<Index>(members.size()); }

  void add_pseudo_branch(Member member, std::span<const Node> nodes) {
    Indices terminals;
    for (const Node node : nodes) terminals.push_back(local(node));
    std::ranges::sort(terminals);
    terminals.erase(std::unique(terminals.begin(), terminals.end()), terminals.end());
    graph.add_pseudo_branch(next_label(), terminals);
    members.push_back(std::move(member));
  }

  /// False for what is no branch: a coupling, a self-loop, or an op-amp under `delop`. As in the
  /// report, a controlled source is its output branch alone.
  bool add_element(ElementId id, const Element& element, const PartitionSettings& settings) {
    if (element.kind == Kind::coupling) return false;
    if (element.kind == Kind::op_amp && settings.delete_op_amps) return false;
    if (element.kind == Kind::op_amp || element.kind == Kind::lossless_line ||
        element.kind == Kind::lossy_line) {
      add_pseudo_branch({none, {id}}, element.nodes);
      return true;
    }
    if (element.nodes[0] == element.nodes[1]) return false;
    const Index from = local(element.nodes[0]);
    graph.add_branch(next_label(), from, local(element.nodes[1]));
    members.push_back({none, {id}});
    return true;
  }

  /// It goes with the first branch at one of its nodes, or else is a branch that hangs from ground.
  void add_rider(ElementId id, const Circuit& circuit) {
    const Element& element = circuit.elements[id];
    const bool couples = element.kind == Kind::coupling;
    for (const Node node : couples ? circuit.elements[element.coupled[0]].nodes : element.nodes) {
      if (const auto found = nodes_.find(node); found != nodes_.end()) {
        members[found->second.second].elements.push_back(id);
        return;
      }
    }
    add_pseudo_branch({none, {id}}, std::array{ground});
  }

  /// For each node but ground: its number in the graph, and the first member at it.
  std::unordered_map<Node, std::pair<Index, Index>> nodes_;
};

/// Grows the partition tree from its root, so that a parent precedes its children.
class Partitioner {
 public:
  explicit Partitioner(const Circuit& circuit)
      : circuit_(circuit), scopes_(find_scopes(circuit)), blocks_(1) {
    scopes_[0].block = 0;
    for (Index instance = 0; instance < scopes_.size(); ++instance) {
      if (scopes_[instance].block != none) partition_scope(instance);
    }
  }

  /// The blocks in the order of a walk that ends each subtree before it starts the next.
  PartitionTree finish() && {
    PartitionTree tree;
    tree.blocks.resize(blocks_.size());
    auto place = static_cast<Index>(blocks_.size());
    std::vector<std::pair<Index, Index*>> pending{{0, nullptr}};
    while (!pending.empty()) {
      const auto [index, reference] = pending.back();
      pending.pop_back();
      PartitionTree::Block& block = tree.blocks[--place] = std::move(blocks_[index]);
      if (reference != nullptr) *reference = place;
      if (block.is_terminal()) continue;
      pending.emplace_back(block.left, &block.left);
      pending.emplace_back(block.right, &block.right);
    }
    return tree;
  }

 private:
  /// Gives a block two children, and returns the first.
  Index fork(Index block) {
    const auto left = static_cast<Index>(blocks_.size());
    blocks_.resize(left + 2);
    blocks_[block].left = left;
    blocks_[block].right = left + 1;
    return left;
  }

  void partition_scope(Index instance) {
    const PartitionSettings& settings = circuit_.partitioning;
    const bool by_parts = settings.parts > 0;
    const Index bmin = settings.bmin > 0 ? settings.bmin : by_parts ? 1 : default_bmin;
    // `parts` counts the deck's own parts. Only bmin, given or not, tears an instance.
    std::size_t parts = by_parts && instance == 0 ? settings.parts : none;
    if (!settings.automatic || (by_parts && instance != 0 && settings.bmin <= 0)) parts = 1;

    const Index root = scopes_[instance].block;
    if (blocks_[root].name.empty()) blocks_[root].name = circuit_.instances[instance].name;
    ScopeGraph scope(circuit_, scopes_, scopes_[instance]);
    std::deque<std::pair<Graph, Index>> queue;
    for (queue.emplace_back(std::move(scope.graph), root); !queue.empty(); queue.pop_front()) {
      auto& [graph, block] = queue.front();
      if (parts == 1 || graph.labels.size() / 2 < bmin) {
        close(block, graph.labels, scope.members);
        continue;
      }
      --parts;
      const int passes = block == root ? settings.main_tree_passes : settings.subtree_passes;
      std::array<Graph, 2> halves = binary_part(graph, bmin, passes, block != root);
      const Index left = fork(block);
      queue.emplace_back(std::move(halves[0]), left);
      queue.emplace_back(std::move(halves[1]), left + 1);
    }
  }

  /// A final part. Its instances are parted from its elements (section 7.2.2), and from each other.
  void close(Index block, Indices& labels, const std::vector<ScopeGraph::Member>& members) {
    std::ranges::sort(labels);
    std::vector<ElementId> elements;
    Indices instances;
    for (const Index label : labels) {
      const ScopeGraph::Member& member = members[label];
      elements.insert(elements.end(), member.elements.begin(), member.elements.end());
      if (member.instance != none) instances.push_back(member.instance);
    }
    if (!instances.empty() && elements.empty()) return share_out(block, instances);
    if (!instances.empty()) {
      block = fork(block);
      share_out(block + 1, instances);
    }
    std::ranges::sort(elements);
    blocks_[block].elements = std::move(elements);
  }

  void share_out(Index block, std::span<const Index> instances) {
    if (instances.size() == 1) {
      scopes_[instances[0]].block = block;
      return;
    }
    const Index left = fork(block);
    share_out(left, instances.first(instances.size() / 2));
    share_out(left + 1, instances.subspan(instances.size() / 2));
  }

  const Circuit& circuit_;
  std::vector<Scope> scopes_;
  std::vector<PartitionTree::Block> blocks_;
};

}  // namespace
}  // namespace loop_index

PartitionTree partition_by_loop_index(const Circuit& circuit) {
  return loop_index::Partitioner(circuit).finish();
}

}  // namespace jomega
