// The worked examples of Hassoun and Lin's 1988 report. Each graph is rebuilt from its printed
// loop matrix, or from its deck.

#include "frontend/analysis/loop_index.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "frontend/analysis/partition.h"

namespace jomega::loop_index {
namespace {

using Set = std::set<Index>;
using Loops = std::map<Index, Set>;
/// A branch's number in the report, and its nodes.
using Branches = std::vector<std::array<Index, 3>>;

Graph graph_of(const Branches& branches) {
  Graph graph;
  for (const auto& [label, from, to] : branches) {
    graph.node_count = std::max({graph.node_count, from + 1, to + 1});
    graph.add_branch(label, from, to);
  }
  return graph;
}

Index label_of(const Graph& graph, Index edge) { return graph.labels[graph.edges[edge].branch]; }
Set labels_of(const Graph& graph) { return {graph.labels.begin(), graph.labels.end()}; }
LoopMatrix matrix_of(const Graph& graph) { return build_loop_matrix(graph, 100000).value(); }

Loops loops_of(const Graph& graph, const LoopMatrix& matrix) {
  Loops loops;
  for (std::size_t row = 0; row < matrix.links.size(); ++row) {
    Set& loop = loops[label_of(graph, matrix.links[row])];
    for (const Index e : matrix.loops[row]) loop.insert(label_of(graph, e));
  }
  return loops;
}

/// The columns of the report's tables: the link, li, di and ti.
using Rows = std::vector<std::array<Index, 4>>;

Rows rows_of(const Graph& graph, const Table& table) {
  Rows rows;
  for (const Table::Row& row : table.rows) {
    rows.push_back({label_of(graph, row.link), static_cast<Index>(row.loop_index), row.branch_count,
                    row.tearing_index});
  }
  return rows;
}

Branches example_9_2() {
  return {{1, 0, 8},  {2, 2, 8},  {3, 7, 8},  {4, 1, 2},  {5, 2, 3},  {6, 2, 9},   {7, 7, 10},
          {8, 0, 5},  {9, 5, 6},  {10, 1, 0}, {11, 1, 3}, {12, 0, 2}, {13, 0, 6},  {14, 0, 7},
          {15, 5, 7}, {16, 6, 7}, {17, 3, 0}, {18, 2, 7}, {19, 7, 9}, {20, 2, 10}, {21, 9, 10}};
}

ElementId add(Circuit& circuit, std::array<Node, 4> nodes, Kind kind = Kind::resistor,
              Index instance = 0) {
  circuit.nodes.resize(std::max<std::size_t>(circuit.nodes.size(), std::ranges::max(nodes) + 1));
  circuit.elements.push_back({.kind = kind, .nodes = nodes, .instance = instance});
  return static_cast<ElementId>(circuit.elements.size() - 1);
}

/// The elements under each block of a tree, which must be well formed.
std::vector<Set> checked_contents(const Circuit& circuit) {
  const PartitionTree tree = partition_by_loop_index(circuit);
  std::vector<Set> contents(tree.blocks.size());
  std::vector<int> parents(tree.blocks.size());
  std::size_t placed = 0;
  bool sound = true;
  for (std::size_t b = 0; b < tree.blocks.size(); ++b) {
    const PartitionTree::Block& block = tree.blocks[b];
    contents[b].insert(block.elements.begin(), block.elements.end());
    placed += block.elements.size();
    sound &= block.is_terminal() != block.elements.empty() || circuit.elements.empty();
    if (block.is_terminal()) continue;
    for (const Index child : {block.left, block.right}) {
      sound &= child < b && parents.at(child)++ == 0;
      contents[b].insert(contents[child].begin(), contents[child].end());
    }
  }
  REQUIRE(sound);
  REQUIRE(placed == circuit.elements.size());
  REQUIRE(contents.back().size() == placed);
  return contents;
}

/// The most nodes, ground apart, that any block shares with the rest of the circuit.
std::size_t widest_tear(const Circuit& circuit) {
  std::vector<int> degree(circuit.nodes.size());
  for (const Element& element : circuit.elements) {
    for (const Node node : element.nodes) ++degree[node];
  }
  std::size_t widest = 0;
  for (const Set& block : checked_contents(circuit)) {
    std::map<Node, int> inside;
    for (const ElementId id : block) {
      for (const Node node : circuit.elements[id].nodes) ++inside[node];
    }
    std::size_t torn = 0;
    for (const auto& [node, count] : inside) torn += node != ground && count < degree[node];
    widest = std::max(widest, torn);
  }
  return widest;
}

TEST_CASE("examples 8.1 and 8.5: the indices, the permutation and the cut") {
  // Every loop has two tree branches, so the tree is a star. Its centre is the report's node 1.
  Graph graph = graph_of({{1, 0, 2},
                          {2, 2, 3},
                          {3, 3, 4},
                          {4, 6, 4},
                          {5, 5, 6},
                          {6, 0, 5},
                          {7, 0, 6},
                          {8, 5, 4},
                          {9, 0, 3},
                          {10, 2, 4},
                          {11, 0, 4}});
  find_tree(graph);
  const LoopMatrix matrix = matrix_of(graph);
  CHECK(loops_of(graph, matrix) ==
        Loops{{2, {1, 9}}, {3, {9, 11}}, {4, {7, 11}}, {5, {6, 7}}, {8, {6, 11}}, {10, {1, 11}}});

  // Example 8.1 gives li = 2 and 4 for the first two rows; the others follow from definition 8.1.
  // The print has di = 0 in the last row, which SCAPP stops short of: it holds all 11 branches.
  // It has ti = 3 in the fifth, but only branch 4 is left by then, and that has two nodes.
  const Table table = order_loops(graph, matrix, RowOrder::by_loop_index);
  CHECK(
      rows_of(graph, table) ==
      Rows{{2, 2, 3, 3}, {3, 4, 5, 3}, {10, 2, 6, 2}, {8, 2, 8, 3}, {5, 2, 10, 2}, {4, 0, 11, 0}});

  REQUIRE(partitioning_point(graph, table, 3) == 2);
  const auto [left, right] = split(graph, table, 2);
  CHECK(labels_of(left) == Set{1, 2, 3, 9, 10, 11});
  CHECK(labels_of(right) == Set{4, 5, 6, 7, 8});
  CHECK_FALSE(partitioning_point(graph, table, 6));
}

TEST_CASE("examples 8.2 to 8.4: the matrices of the two halves") {
  Graph graph =
      graph_of({{2, 0, 3},  {6, 0, 4},  {12, 0, 1}, {9, 6, 7},  {11, 2, 6}, {13, 1, 2}, {14, 2, 5},
                {17, 1, 8}, {18, 1, 9}, {8, 2, 7},  {15, 6, 5}, {16, 1, 5}, {19, 9, 5}, {20, 8, 9},
                {1, 3, 4},  {3, 3, 1},  {4, 3, 8},  {10, 0, 2}, {7, 4, 2},  {5, 4, 7}});
  for (int e = 0; e < 9; ++e) graph.edges[e].in_tree = true;
  const Loops upper{
      {8, {9, 11}}, {15, {11, 14}}, {16, {13, 14}}, {19, {13, 14, 18}}, {20, {17, 18}}};
  Loops whole{{1, {2, 6}},    {3, {2, 12}},     {4, {2, 12, 17}},
              {10, {12, 13}}, {7, {6, 12, 13}}, {5, {6, 9, 11, 12, 13}}};
  whole.insert(upper.begin(), upper.end());
  const LoopMatrix matrix = matrix_of(graph);
  REQUIRE(loops_of(graph, matrix) == whole);

  // The rows stay in the order of equation 8.20, and are cut after the fifth.
  Table table{.order = {3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13}};
  for (const Index link : matrix.links) table.rows.push_back({.link = link, .branch_count = 11});
  const auto [left, right] = split(graph, table, 4);
  CHECK(loops_of(left, matrix_of(left)) == upper);
  CHECK(labels_of(right) == Set{1, 2, 3, 4, 5, 6, 7, 10, 12});
  CHECK(loops_of(right, matrix_of(right)) == Loops{{1, {2, 6}}, {3, {2, 12}}, {7, {6, 10}}});
}

TEST_CASE("right_update keeps a loop that three opened loops make together") {
  // Step 4.1 of the report adds row i to every row that shares any lost branch with it. Here that
  // leaves lost branches in all three rows, and would put the triangle 4, 5, 6 into the tree.
  Graph graph = graph_of({{1, 0, 1}, {2, 0, 2}, {3, 0, 3}, {4, 1, 2}, {5, 1, 3}, {6, 2, 3}});
  find_tree(graph);
  const Table table{{{.link = 3, .branch_count = 3}, {.link = 4}, {.link = 5}}, {0, 1, 2}};
  const Graph right = split(graph, table, 0)[1];
  CHECK(loops_of(right, matrix_of(right)) == Loops{{6, {4, 5}}});
}

TEST_CASE("example 9.2: tables 9.4 to 9.6") {
  // Each printed table ends in rows that SCAPP stops short of; those are derived here. The text
  // says that the cut is at the least li, but it is at the least ti, as section 8.6.4 has it.
  Graph whole = graph_of(example_9_2());
  find_tree(whole);
  LoopMatrix matrix = matrix_of(whole);
  optimise_tree(whole, matrix, 1);
  CHECK(loops_of(whole, matrix) == Loops{{9, {8, 13}},
                                         {15, {8, 14}},
                                         {16, {13, 14}},
                                         {3, {1, 14}},
                                         {2, {1, 12}},
                                         {18, {12, 14}},
                                         {7, {12, 14, 20}},
                                         {19, {6, 12, 14}},
                                         {21, {6, 20}},
                                         {5, {12, 17}},
                                         {11, {10, 17}},
                                         {4, {10, 12}}});
  Table table = order_loops(whole, matrix, RowOrder::by_loop_index);
  CHECK(rows_of(whole, table) == Rows{{9, 2, 3, 3},
                                      {15, 6, 5, 3},
                                      {16, 4, 6, 2},
                                      {3, 4, 8, 3},
                                      {2, 8, 10, 3},
                                      {18, 6, 11, 3},
                                      {7, 5, 13, 4},
                                      {19, 4, 15, 4},
                                      {21, 2, 16, 2},
                                      {5, 2, 18, 3},
                                      {11, 2, 20, 2},
                                      {4, 0, 21, 0}});
  REQUIRE(partitioning_point(whole, table, 4) == 2);

  Graph block_2 = split(whole, table, 2)[1];
  matrix = matrix_of(block_2);
  CHECK(matrix.entry_count() == 21);
  optimise_tree(block_2, matrix, 1);
  CHECK(matrix.entry_count() == 16);
  // Table 9.5 is not in the order of least li: r21 (2) would come before c1 (3), and r5 (3)
  // before c3 (4). Its rows are as block 0 left them, which tears no more nodes.
  CHECK(rows_of(block_2, order_loops(block_2, matrix, RowOrder::by_loop_index))[0][0] == 21);
  table = order_loops(block_2, matrix, RowOrder::as_given);
  CHECK(rows_of(block_2, table) == Rows{{1, 3, 3, 3},
                                        {3, 4, 5, 3},
                                        {7, 4, 7, 4},
                                        {19, 4, 9, 4},
                                        {21, 2, 10, 2},
                                        {5, 2, 12, 3},
                                        {11, 2, 14, 2},
                                        {4, 0, 15, 0}});
  REQUIRE(partitioning_point(block_2, table, 4) == 4);

  const Graph block_3 = split(block_2, table, 4)[0];
  table = order_loops(block_3, matrix_of(block_3), RowOrder::as_given);
  CHECK(rows_of(block_3, table) ==
        Rows{{1, 1, 3, 2}, {3, 2, 5, 2}, {7, 2, 7, 3}, {19, 2, 9, 2}, {21, 0, 10, 0}});
  CHECK(partitioning_point(block_3, table, 4) == 1);
}

TEST_CASE("example 9.2: the terminal blocks under each setting") {
  Circuit circuit;
  for (const auto& [label, from, to] : example_9_2()) add(circuit, {from, to});
  const auto terminal_blocks = [&](PartitionSettings settings) {
    circuit.partitioning = settings;
    std::set<Set> blocks;
    for (const PartitionTree::Block& block : partition_by_loop_index(circuit).blocks) {
      Set numbers;
      for (const ElementId id : block.elements) numbers.insert(id + 1);
      if (block.is_terminal()) blocks.insert(numbers);
    }
    return blocks;
  };
  const std::set<Set> printed{
      {8, 9, 13, 14, 15, 16}, {1, 2, 3, 12, 18}, {6, 7, 19, 20, 21}, {4, 5, 10, 11, 17}};
  CHECK(terminal_blocks({.bmin = 4, .parts = 4}) == printed);
  CHECK(terminal_blocks({.bmin = 4}) == printed);
  CHECK(terminal_blocks({.bmin = 4, .parts = 3}).size() == 3);
  CHECK(terminal_blocks({.parts = 7}).size() == 7);
  CHECK(terminal_blocks({.parts = 1000}).size() == 21);
  CHECK(terminal_blocks({.bmin = 11}).size() == 1);
  CHECK(terminal_blocks({.bmin = 4, .automatic = false}).size() == 1);
}

TEST_CASE("a pseudo-branch is in the tree, and weighs 2") {
  Graph graph = graph_of({{1, 0, 1}, {2, 1, 2}, {3, 2, 3}});
  graph.add_pseudo_branch(4, Indices{0, 1, 2, 3});
  find_tree(graph);
  LoopMatrix matrix = matrix_of(graph);
  optimise_tree(graph, matrix, 5);
  CHECK(loops_of(graph, matrix) == Loops{{1, {4}}, {2, {4}}, {3, {4}}});
  CHECK(matrix.entry_count() == 6);
  CHECK(rows_of(graph, order_loops(graph, matrix, RowOrder::by_loop_index)) ==
        Rows{{1, 4, 2, 3}, {2, 2, 3, 2}, {3, 0, 4, 0}});
}

TEST_CASE("an optimised matrix is the matrix of its tree, and is no fuller") {
  std::mt19937 random(1);
  std::size_t saved = 0;
  for (int trial = 0; trial < 50; ++trial) {
    Branches branches;
    for (Index b = 0; b < 40; ++b) {
      const Index from = random() % 20;
      branches.push_back({b, from, static_cast<Index>((from + 1 + random() % 4) % 20)});
    }
    Graph graph = graph_of(branches);
    find_tree(graph);
    LoopMatrix matrix = matrix_of(graph);
    const std::size_t before = matrix.entry_count();
    optimise_tree(graph, matrix, 3);
    CHECK(loops_of(graph, matrix) == loops_of(graph, matrix_of(graph)));
    REQUIRE(matrix.entry_count() <= before);
    saved += before - matrix.entry_count();
  }
  CHECK(saved > 0);
}

TEST_CASE("any circuit gets a tree, in which each instance is a block") {
  CHECK(checked_contents(Circuit{}).size() == 1);
  std::mt19937 random(2);
  const auto below = [&](std::size_t limit) { return static_cast<Index>(random() % limit); };
  for (int trial = 0; trial < 400; ++trial) {
    Circuit circuit;
    const Index nodes = 1 + below(40);
    circuit.nodes.resize(nodes);
    for (Index i = 1, count = below(6); i < count; ++i) {
      circuit.instances.push_back({"X", "x", below(i), std::vector<Node>(below(4))});
      for (Node& pin : circuit.instances.back().pins) pin = below(nodes);
    }
    std::vector<Set> inside(circuit.instances.size());
    for (Index count = 1 + below(60); count > 0; --count) {
      Index instance = below(2) == 0 ? 0 : below(inside.size());
      const ElementId id = add(circuit, {below(nodes), below(nodes), below(nodes), below(nodes)},
                               static_cast<Kind>(below(11)), instance);
      circuit.elements[id].coupled = {below(id + 1), below(id + 1)};
      for (; instance != 0; instance = circuit.instances[instance].parent)
        inside[instance].insert(id);
    }
    circuit.partitioning = {.bmin = static_cast<int>(below(4)),
                            .parts = static_cast<int>(below(2) * below(9)),
                            .delete_op_amps = below(2) == 0};
    const std::vector<Set> contents = checked_contents(circuit);
    for (const Set& whole : inside)
      CHECK((whole.empty() || std::ranges::count(contents, whole) == 1));
  }
}

TEST_CASE("long circuits are torn at few nodes") {
  Circuit circuit;
  std::size_t most = 2;
  SUBCASE("a ladder") {
    for (Node n = 1; n < 600; ++n) {
      add(circuit, {n, n + 1});
      add(circuit, {n + 1, ground});
    }
  }
  SUBCASE("a chain, which has no loop") {
    for (Node n = 1; n < 1000; ++n) add(circuit, {n, n + 1});
  }
  SUBCASE("one ring") {
    for (Node n = 0; n < 1000; ++n) add(circuit, {n, (n + 1) % 1000});
  }
  SUBCASE("two rails, whose fundamental loops are long") {
    for (Node n = 0; n < 800; n += 2) {
      for (const Node rail : {n, n + 1}) add(circuit, {rail, rail + 2});
      add(circuit, {n + 2, n + 3});
    }
    add(circuit, {0, 1});
    most = 4;
  }
  SUBCASE("a cascade of instances") {
    for (Node n = 1; n < 300; ++n) {
      circuit.instances.push_back({"X", "x", 0, {n, n + 1}});
      add(circuit, {n, n + 1}, Kind::resistor, n);
      add(circuit, {n + 1, ground}, Kind::capacitor, n);
    }
  }
  CHECK(widest_tear(circuit) <= most);
}

}  // namespace
}  // namespace jomega::loop_index
