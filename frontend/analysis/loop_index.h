#pragma once

// The steps of SCAPP's partitioner (Hassoun and Lin 1988, chapters 7 and 8). It lines a graph's
// fundamental loops up so that tightly coupled ones are neighbours, and cuts the line where the
// fewest nodes are torn.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace jomega::loop_index {

using Index = std::uint32_t;
using Indices = std::vector<Index>;
constexpr Index none = 0xffffffff;

/// A two-terminal branch is one edge. A pseudo-branch is a node of its own with a spoke to each
/// terminal: a loop through it takes two spokes, which is its weight of 2 in the loop matrix.
struct Edge {
  Index branch = 0;
  /// Never equal.
  std::array<Index, 2> ends{};
  bool spoke = false;
  bool in_tree = false;

  Index other(Index end) const { return ends[0] ^ ends[1] ^ end; }
};

struct Graph {
  /// Node 0 is ground, whether or not an edge touches it.
  Index node_count = 1;
  /// What each branch stands for, in the caller's terms. Each has at least one edge.
  Indices labels;
  std::vector<Edge> edges;

  void add_branch(Index label, Index from, Index to);
  void add_pseudo_branch(Index label, std::span<const Index> terminals);
};

/// Lists of indices, filed under dense keys.
class Lists {
 public:
  /// Each pair is a key and a member. Members keep their order.
  Lists(std::size_t key_count, std::span<const std::array<Index, 2>> pairs);

  std::span<const Index> operator[](Index key) const {
    return {members_.data() + starts_[key], members_.data() + starts_[key + 1]};
  }

 private:
  Indices starts_;
  Indices members_;
};

Lists edges_at_nodes(const Graph& graph);

/// Marks a star-like tree (figure 7.6), grown from ground or else from the densest node. Spokes go
/// in first, so one is a link only where pseudo-branches close a loop among themselves.
void find_tree(Graph& graph);

/// The weighted fundamental loop matrix (definition 7.3).
struct LoopMatrix {
  /// The edge that closes each loop, and the tree edges on it.
  Indices links;
  std::vector<Indices> loops;

  std::size_t entry_count() const;
};

/// Rows come in the order of the edges. There is no matrix if it would pass `entry_limit`.
std::optional<LoopMatrix> build_loop_matrix(const Graph& graph, std::size_t entry_limit);

/// Figure 7.7: each link in turn changes places with the branch on its loop that saves the most
/// entries. It stops early after a pass that saves none.
void optimise_tree(Graph& graph, LoopMatrix& matrix, int passes);

/// A partitioning table: the branches in a line, and the places where that line may be cut.
struct Table {
  struct Row {
    /// The edge that closes the row's loop, or none in a table that was made without loops.
    Index link = none;
    int loop_index = 0;
    /// How many of `order` lie in this row and those above it.
    Index branch_count = 0;
    Index tearing_index = 0;
  };
  std::vector<Row> rows;
  Indices order;
};

/// Step 2 of section 8.6.4, or the same indices for the rows as they stand. A branch on no loop
/// joins the first row that reaches it.
enum class RowOrder { by_loop_index, as_given };
Table order_loops(const Graph& graph, const LoopMatrix& matrix, RowOrder order);

/// A row for each branch, as a search meets them: for graphs whose loops are too few or too long.
enum class Search { breadth_first, depth_first };
Table order_by_search(const Graph& graph, Search search);

/// The row of least tearing index, and then of best balance, that leaves `bmin` branches and a
/// quarter of them all on each side. Without the quarter, a mesh is peeled in quadratic time.
std::optional<std::size_t> partitioning_point(const Graph& graph, const Table& table, Index bmin);

/// The branches down to a row, and the rest. Each half keeps its share of the tree, and its links
/// keep the table's order; a link whose loop was opened joins the tree (right_update, 8.6.3).
std::array<Graph, 2> split(const Graph& graph, const Table& table, std::size_t row);

}  // namespace jomega::loop_index
