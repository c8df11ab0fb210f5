// Chapter 7 of the report: a tree, its fundamental loops, and exchanges that shorten them.

#include <algorithm>
#include <numeric>
#include <utility>

#include "frontend/analysis/loop_index.h"

namespace jomega::loop_index {

void Graph::add_branch(Index label, Index from, Index to) {
  edges.push_back({static_cast<Index>(labels.size()), {from, to}});
  labels.push_back(label);
}

void Graph::add_pseudo_branch(Index label, std::span<const Index> terminals) {
  const Index hub = node_count++;
  for (const Index terminal : terminals) {
    edges.push_back({static_cast<Index>(labels.size()), {hub, terminal}, true});
  }
  labels.push_back(label);
}

Lists::Lists(std::size_t key_count, std::span<const std::array<Index, 2>> pairs)
    : starts_(key_count + 2), members_(pairs.size()) {
  for (const auto& [key, member] : pairs) ++starts_[key + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const auto& [key, member] : pairs) members_[starts_[key + 1]++] = member;
}

Lists edges_at_nodes(const Graph& graph) {
  std::vector<std::array<Index, 2>> pairs;
  pairs.reserve(2 * graph.edges.size());
  for (Index e = 0; e < graph.edges.size(); ++e) {
    for (const Index end : graph.edges[e].ends) pairs.push_back({end, e});
  }
  return {graph.node_count, pairs};
}

void find_tree(Graph& graph) {
  for (Edge& edge : graph.edges) edge.in_tree = false;
  const Lists incident = edges_at_nodes(graph);
  std::vector<bool> queued(graph.node_count);
  Indices queue;
  const auto enqueue = [&](Index node) {
    queued[node] = true;
    queue.push_back(node);
  };
  const auto adopt = [&](Index e, Index from) {
    Edge& edge = graph.edges[e];
    if (queued[edge.other(from)]) return;
    edge.in_tree = true;
    enqueue(edge.other(from));
  };
  std::size_t spoked = 0;
  const auto adopt_spokes = [&] {
    for (; spoked < queue.size(); ++spoked) {
      for (const Index e : incident[queue[spoked]]) {
        if (graph.edges[e].spoke) adopt(e, queue[spoked]);
      }
    }
  };
  const auto grow = [&](Index root) {
    if (queued[root]) return;
    std::size_t next = queue.size();
    enqueue(root);
    for (adopt_spokes(); next < queue.size(); ++next) {
      for (const Index e : incident[queue[next]]) {
        adopt(e, queue[next]);
        adopt_spokes();
      }
    }
  };

  grow(0);
  Indices rest;
  for (Index node = 0; node < graph.node_count; ++node) {
    if (!queued[node]) rest.push_back(node);
  }
  std::ranges::sort(rest, std::greater{},
                    [&](Index n) { return std::pair(incident[n].size(), none - n); });
  for (const Index node : rest) grow(node);
}

std::size_t LoopMatrix::entry_count() const {
  std::size_t count = 0;
  for (const Indices& loop : loops) count += loop.size();
  return count;
}

namespace {

/// A node's place in the tree, hung from any root.
struct Descent {
  Index edge_up = none;
  Index depth = none;
};

std::vector<Descent> hang_tree(const Graph& graph) {
  const Lists incident = edges_at_nodes(graph);
  std::vector<Descent> tree(graph.node_count);
  Indices pending;
  for (Index root = 0; root < graph.node_count; ++root) {
    if (tree[root].depth != none) continue;
    tree[root].depth = 0;
    for (pending.push_back(root); !pending.empty();) {
      const Index node = pending.back();
      pending.pop_back();
      for (const Index e : incident[node]) {
        if (!graph.edges[e].in_tree || e == tree[node].edge_up) continue;
        const Index child = graph.edges[e].other(node);
        tree[child] = {e, tree[node].depth + 1};
        pending.push_back(child);
      }
    }
  }
  return tree;
}

/// Exchanges of a link for a tree branch, which are pivots of the loop matrix modulo 2.
class TreeOptimiser {
 public:
  TreeOptimiser(Graph& graph, LoopMatrix& matrix)
      : graph_(graph),
        matrix_(matrix),
        rows_through_(graph.edges.size()),
        overlap_(matrix.loops.size()),
        marked_(graph.edges.size()) {
    for (Index row = 0; row < matrix.loops.size(); ++row) {
      for (const Index e : matrix.loops[row]) rows_through_[e].push_back(row);
    }
  }

  /// False if no exchange of this row's link saves an entry.
  bool improve(Index row) {
    const Index branch = best_exchange(row);
    if (branch != none) exchange(row, branch);
    return branch != none;
  }

 private:
  /// A link whose loop meets more entries than this stays, so that a pass takes linear time.
  static constexpr std::size_t work_limit = 256;

  Index best_exchange(Index row) {
    const Indices& loop = matrix_.loops[row];
    std::size_t work = 0;
    for (const Index e : loop) work += rows_through_[e].size();
    if (work > work_limit) return none;

    for (const Index e : loop) {
      for (const Index other : rows_through_[e]) ++overlap_[other];
    }
    Index best = none;
    int best_change = 0;
    for (const Index e : loop) {
      if (graph_.edges[e].spoke) continue;
      // Another loop through e loses what the two share, and gains the rest and the link.
      int change = 0;
      for (const Index other : rows_through_[e]) {
        if (other != row) change += static_cast<int>(loop.size()) + 1 - 2 * overlap_[other];
      }
      if (change < best_change) {
        best = e;
        best_change = change;
      }
    }
    for (const Index e : loop) {
      for (const Index other : rows_through_[e]) overlap_[other] = 0;
    }
    return best;
  }

  void exchange(Index row, Index branch) {
    const Index link = std::exchange(matrix_.links[row], branch);
    graph_.edges[link].in_tree = true;
    graph_.edges[branch].in_tree = false;

    Indices others = rows_through_[branch];
    std::erase(others, row);
    Indices& loop = matrix_.loops[row];
    loop.push_back(link);
    rows_through_[link] = {row};
    for (const Index other : others) toggle(matrix_.loops[other], loop);
    for (const Index e : loop) toggle(rows_through_[e], others);
    std::erase(loop, branch);
    rows_through_[branch].clear();
  }

  /// Makes `set` its symmetric difference with `changes`.
  void toggle(Indices& set, const Indices& changes) {
    for (const Index member : changes) marked_[member] = true;
    std::erase_if(set, [&](Index member) { return std::exchange(marked_[member], false); });
    for (const Index member : changes) {
      if (std::exchange(marked_[member], false)) set.push_back(member);
    }
  }

  Graph& graph_;
  LoopMatrix& matrix_;
  std::vector<Indices> rows_through_;
  /// Scratch, all zero between calls.
  std::vector<int> overlap_;
  std::vector<char> marked_;
};

}  // namespace

std::optional<LoopMatrix> build_loop_matrix(const Graph& graph, std::size_t entry_limit) {
  const std::vector<Descent> tree = hang_tree(graph);
  LoopMatrix matrix;
  std::size_t entries = 0;
  Indices loop;
  for (Index link = 0; link < graph.edges.size(); ++link) {
    if (graph.edges[link].in_tree) continue;
    loop.clear();
    for (auto [a, b] = graph.edges[link].ends; a != b;) {
      if (tree[a].depth < tree[b].depth) std::swap(a, b);
      loop.push_back(tree[a].edge_up);
      a = graph.edges[loop.back()].other(a);
    }
    entries += loop.size();
    if (entries > entry_limit) return std::nullopt;
    matrix.links.push_back(link);
    matrix.loops.push_back(loop);
  }
  return matrix;
}

void optimise_tree(Graph& graph, LoopMatrix& matrix, int passes) {
  TreeOptimiser optimiser(graph, matrix);
  bool changed = true;
  for (int pass = 0; pass < passes && changed; ++pass) {
    changed = false;
    for (Index row = 0; row < matrix.loops.size(); ++row) changed |= optimiser.improve(row);
  }
}

}  // namespace jomega::loop_index
