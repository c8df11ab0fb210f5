// Chapter 8 of the report: the partitioning table, the point to cut it at, and the two halves.

#include <algorithm>
#include <deque>
#include <numeric>
#include <queue>

#include "frontend/analysis/loop_index.h"
#include "support/disjoint_sets.h"

namespace jomega::loop_index {
namespace {

Lists edges_of_branches(const Graph& graph) {
  std::vector<std::array<Index, 2>> pairs(graph.edges.size());
  for (Index e = 0; e < graph.edges.size(); ++e) pairs[e] = {graph.edges[e].branch, e};
  return {graph.labels.size(), pairs};
}

/// Lines branches up, and keeps count of the nodes that they share with the rest (equation 8.27).
class TableWriter {
 public:
  explicit TableWriter(const Graph& graph)
      : graph_(graph),
        incident_(edges_at_nodes(graph)),
        edges_of_(edges_of_branches(graph)),
        taken_(graph.labels.size()),
        edges_taken_(graph.node_count) {}

  std::span<const Index> incident(Index node) const { return incident_[node]; }

  /// False if the branch is in the line already. Nodes that it is the first to reach are queued.
  bool take(Index branch) {
    if (taken_[branch]) return false;
    taken_[branch] = true;
    table.order.push_back(branch);
    for (const Index e : edges_of_[branch]) {
      for (const Index node : graph_.edges[e].ends) {
        if (edges_taken_[node]++ == 0) {
          ++torn_;
          reached.push_back(node);
        }
        if (edges_taken_[node] == incident_[node].size()) --torn_;
      }
    }
    return true;
  }

  void end_row(Index link, int loop_index) {
    table.rows.push_back({link, loop_index, static_cast<Index>(table.order.size()), torn_});
  }

  Table table;
  std::deque<Index> reached;

 private:
  const Graph& graph_;
  Lists incident_;
  Lists edges_of_;
  std::vector<bool> taken_;
  Indices edges_taken_;
  Index torn_ = 0;
};

/// A row is listed twice under a pseudo-branch, once for each spoke.
Lists rows_through_branches(const Graph& graph, const LoopMatrix& matrix) {
  std::vector<std::array<Index, 2>> pairs;
  pairs.reserve(matrix.entry_count());
  for (Index row = 0; row < matrix.loops.size(); ++row) {
    for (const Index e : matrix.loops[row]) pairs.push_back({graph.edges[e].branch, row});
  }
  return {graph.labels.size(), pairs};
}

/// The permutation of the rows. Each is ranked by what it would add to the loop index (equation
/// 8.26), and is ranked again only when one of its columns is taken.
class RowQueue {
 public:
  RowQueue(const Graph& graph, const LoopMatrix& matrix)
      : columns_(rows_through_branches(graph, matrix)),
        gain_(matrix.loops.size()),
        meets_(matrix.loops.size()),
        row_at_(matrix.loops.size()) {
    std::iota(row_at_.begin(), row_at_.end(), 0U);
    place_of_ = row_at_;
    for (Index branch = 0; branch < graph.labels.size(); ++branch) {
      for_each_row(branch, [&](Index row, int weight) { gain_[row] += weight; });
    }
    for (const Index row : row_at_) gain_[row] -= static_cast<int>(matrix.loops[row].size());
  }

  bool is_on_a_loop(Index branch) const { return !columns_[branch].empty(); }
  int gain(Index row) const { return gain_[row]; }

  /// The row of least gain among those that meet the rows so far, or among all if none does. The
  /// earlier place wins a tie.
  Index best() {
    Index row = pop(meeting_);
    if (row == none && apart_.empty()) {
      for (Index place = placed_; place < row_at_.size(); ++place) apart_.push(key(row_at_[place]));
    }
    return row != none ? row : pop(apart_);
  }

  /// Exchanges a row with the one in the first open place.
  void place(Index row) {
    const Index displaced = row_at_[placed_++];
    std::swap(row_at_[place_of_[row]], row_at_[place_of_[displaced]]);
    std::swap(place_of_[row], place_of_[displaced]);
    if (displaced == row) return;
    if (meets_[displaced]) {
      meeting_.push(key(displaced));
    } else if (!apart_.empty()) {
      apart_.push(key(displaced));
    }
  }

  void take_column(Index branch) {
    for_each_row(branch, [&](Index row, int weight) {
      if (place_of_[row] < placed_) return;
      gain_[row] -= weight;
      meets_[row] = true;
      meeting_.push(key(row));
    });
  }

 private:
  using Key = std::pair<int, Index>;
  using Heap = std::priority_queue<Key, std::vector<Key>, std::greater<>>;

  Key key(Index row) const { return {gain_[row], place_of_[row]}; }

  /// Passes over entries that are out of date.
  Index pop(Heap& heap) {
    while (!heap.empty()) {
      const auto [gain, place] = heap.top();
      heap.pop();
      const Index row = row_at_[place];
      if (place >= placed_ && gain == gain_[row] && meets_[row] == (&heap == &meeting_)) return row;
    }
    return none;
  }

  /// Calls `visit(row, sum of the column)` once for each row with an entry in the column.
  template <class Visit>
  void for_each_row(Index branch, Visit visit) const {
    Index previous = none;
    for (const Index row : columns_[branch]) {
      if (row != previous) visit(row, static_cast<int>(columns_[branch].size()));
      previous = row;
    }
  }

  Lists columns_;
  std::vector<int> gain_;
  std::vector<bool> meets_;
  Indices row_at_;
  Indices place_of_;
  Index placed_ = 0;
  Heap meeting_;
  /// Filled when it is first needed.
  Heap apart_;
};

/// The edges of some branches, with their nodes and branches numbered afresh.
Graph subgraph(const Graph& graph, const Indices& edges) {
  Graph part;
  Indices node_of(graph.node_count, none);
  Indices branch_of(graph.labels.size(), none);
  node_of[0] = 0;
  part.edges.reserve(edges.size());
  for (const Index e : edges) {
    Edge edge = graph.edges[e];
    for (Index& end : edge.ends) {
      if (node_of[end] == none) node_of[end] = part.node_count++;
      end = node_of[end];
    }
    if (branch_of[edge.branch] == none) {
      branch_of[edge.branch] = static_cast<Index>(part.labels.size());
      part.labels.push_back(graph.labels[edge.branch]);
    }
    edge.branch = branch_of[edge.branch];
    part.edges.push_back(edge);
  }
  return part;
}

/// The report eliminates lost branches from the rows in turn. A row is left with one of them just
/// when its link closes no loop with the tree so far, which union-find tells without any fill-in.
void right_update(Graph& graph) {
  DisjointSets joined(graph.node_count);
  for (const Edge& edge : graph.edges) {
    if (edge.in_tree) joined.join(edge.ends[0], edge.ends[1]);
  }
  for (Edge& edge : graph.edges) edge.in_tree |= joined.join(edge.ends[0], edge.ends[1]);
}

}  // namespace

Table order_loops(const Graph& graph, const LoopMatrix& matrix, RowOrder order) {
  TableWriter writer(graph);
  RowQueue queue(graph, matrix);
  int loop_index = 0;
  for (Index i = 0; i < matrix.loops.size(); ++i) {
    const Index row = order == RowOrder::as_given ? i : queue.best();
    loop_index += queue.gain(row);
    queue.place(row);
    for (const Index e : matrix.loops[row]) {
      if (writer.take(graph.edges[e].branch)) queue.take_column(graph.edges[e].branch);
    }
    writer.take(graph.edges[matrix.links[row]].branch);
    for (; !writer.reached.empty(); writer.reached.pop_front()) {
      for (const Index e : writer.incident(writer.reached.front())) {
        const Edge& edge = graph.edges[e];
        if (edge.in_tree && !queue.is_on_a_loop(edge.branch)) writer.take(edge.branch);
      }
    }
    writer.end_row(matrix.links[row], loop_index);
  }
  return std::move(writer.table);
}

Table order_by_search(const Graph& graph, Search search) {
  TableWriter writer(graph);
  // A sparse node is likely to lie at an edge of the circuit. Ground is everywhere, so the search
  // never goes through it.
  Indices starts(graph.node_count - 1);
  std::iota(starts.begin(), starts.end(), 1U);
  std::ranges::sort(starts, {}, [&](Index n) { return std::pair(writer.incident(n).size(), n); });
  for (const Index start : starts) {
    std::deque<Index>& pending = writer.reached;
    for (pending.push_back(start); !pending.empty();) {
      const Index node = search == Search::depth_first ? pending.back() : pending.front();
      search == Search::depth_first ? pending.pop_back() : pending.pop_front();
      if (node == 0) continue;
      for (const Index e : writer.incident(node)) {
        if (writer.take(graph.edges[e].branch)) writer.end_row(none, 0);
      }
    }
  }
  return std::move(writer.table);
}

std::optional<std::size_t> partitioning_point(const Graph& graph, const Table& table, Index bmin) {
  const auto total = static_cast<Index>(graph.labels.size());
  std::optional<std::size_t> best;
  std::pair<Index, Index> best_cost{none, none};
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    const Table::Row& row = table.rows[i];
    const Index larger = std::max(row.branch_count, total - row.branch_count);
    const std::pair cost{row.tearing_index, larger};
    if (total - larger >= std::max({bmin, total / 4, 1U}) && cost < best_cost) {
      best = i;
      best_cost = cost;
    }
  }
  return best;
}

std::array<Graph, 2> split(const Graph& graph, const Table& table, std::size_t row) {
  std::vector<std::uint8_t> side(graph.labels.size(), 1);
  for (Index i = 0; i < table.rows[row].branch_count; ++i) side[table.order[i]] = 0;

  std::array<Indices, 2> edges;
  const bool has_loops = table.rows[row].link != none;
  for (Index e = 0; e < graph.edges.size(); ++e) {
    if (graph.edges[e].in_tree || !has_loops) edges[side[graph.edges[e].branch]].push_back(e);
  }
  if (has_loops) {
    for (const Table::Row& r : table.rows)
      edges[side[graph.edges[r.link].branch]].push_back(r.link);
  }
  std::array halves{subgraph(graph, edges[0]), subgraph(graph, edges[1])};
  for (Graph& half : halves) right_update(half);
  return halves;
}

}  // namespace jomega::loop_index
