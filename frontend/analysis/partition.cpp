// Node tearing by vertex separators. The things to be placed are items: single elements, or whole
// instances that are blocks already. An item joins all of its nodes to each other.

#include "frontend/analysis/partition.h"

#include <metis.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <utility>

#include "support/fail.h"

namespace jomega {
namespace {

/// A node; or, after the nodes, the current of an element that another element reads.
using Vertex = std::uint32_t;

struct Item {
  /// One of the two is no_index.
  ElementId element = no_index;
  std::uint32_t block = no_index;
  std::vector<Vertex> vertices;
};

/// Elements come first, and instances were added last to first.
void in_deck_order(std::vector<Item>& items) {
  std::reverse(std::ranges::find(items, no_index, &Item::element), items.end());
}

class Dissector {
 public:
  Dissector(const Circuit& circuit, std::size_t leaf_size)
      : circuit_(circuit),
        leaf_size_(leaf_size),
        is_read_(circuit.elements.size()),
        local_(circuit.nodes.size() + circuit.elements.size(), -1) {
    for (const Element& element : circuit.elements) {
      for (const ElementId read : read_by(element)) is_read_[read] = true;
    }
  }

  std::size_t vertex_count() const { return local_.size(); }

  Item item_of(ElementId id) const {
    const Element& element = circuit_.elements[id];
    const auto first_current = static_cast<Vertex>(circuit_.nodes.size());
    Item item{id, no_index, {element.nodes.begin(), element.nodes.end()}};
    for (const Control& control : element.controls) {
      item.vertices.insert(item.vertices.end(), {control.positive, control.negative});
    }
    for (const ElementId read : read_by(element)) item.vertices.push_back(first_current + read);
    if (is_read_[id]) item.vertices.push_back(first_current + id);
    std::erase(item.vertices, ground);
    return item;
  }

  /// Adds the blocks that hold these items, and returns the last. Each call halves them, at least
  /// roughly, so the recursion is shallow.
  std::uint32_t build(std::vector<Item> items) {
    const auto elements_end = std::stable_partition(
        items.begin(), items.end(), [](const Item& item) { return item.block == no_index; });
    const auto blocks = static_cast<std::size_t>(items.end() - elements_end);
    if (blocks == 1 && items.size() == 1) return items[0].block;
    if (blocks == 0 && items.size() <= leaf_size_) {
      PartitionTree::Block leaf;
      for (const Item& item : items) leaf.elements.push_back(item.element);
      return add(std::move(leaf));
    }
    auto middle = items.end() - 1;
    if (items.size() > 2 && (blocks != 1 || items.size() > leaf_size_)) middle = bisect(items);
    std::vector<Item> right(std::make_move_iterator(middle), std::make_move_iterator(items.end()));
    items.erase(middle, items.end());
    const std::uint32_t first = build(std::move(items));
    return add({{}, first, build(std::move(right))});
  }

  PartitionTree tree;

 private:
  static std::vector<ElementId> read_by(const Element& element) {
    std::vector<ElementId> read;
    if (element.kind == Kind::coupling) read.assign(element.coupled.begin(), element.coupled.end());
    for (const Control& control : element.controls) {
      if (control.element != no_element) read.push_back(control.element);
    }
    return read;
  }

  std::uint32_t add(PartitionTree::Block block) {
    tree.blocks.push_back(std::move(block));
    return static_cast<std::uint32_t>(tree.blocks.size() - 1);
  }

  /// Each vertex's side: 0 or 1, or 2 in the separator.
  std::vector<idx_t> separate(const std::vector<Item>& items, idx_t size) const {
    std::vector<std::array<idx_t, 2>> edges;
    for (const Item& item : items) {
      // Past a few dozen vertices, a ring keeps an item together well enough.
      const std::size_t count = item.vertices.size(), reach = count > 32 ? 2 : count;
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = i + 1; j < std::min(count, i + 1 + reach); ++j) {
          const idx_t a = local_[item.vertices[i]], b = local_[item.vertices[j]];
          if (a != b) edges.insert(edges.end(), {{a, b}, {b, a}});
        }
      }
    }
    std::ranges::sort(edges);
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    std::vector<idx_t> starts(size + 1), neighbours, side(size, 2);
    if (edges.empty()) return side;
    for (const auto& [a, b] : edges) {
      ++starts[a + 1];
      neighbours.push_back(b);
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_SEED] = 1;  // A small separator is worth more than even halves.
    options[METIS_OPTION_NSEPS] = 4;
    options[METIS_OPTION_UFACTOR] = 500;
    idx_t separator_size = 0;
    // METIS keeps its random numbers in global state.
    static std::mutex metis;
    const std::lock_guard lock(metis);
    ensure(METIS_ComputeVertexSeparator(&size, starts.data(), neighbours.data(), nullptr,
                                        options.data(), &separator_size, side.data()) == METIS_OK,
           "METIS finds a separator");
    return side;
  }

  /// Puts the items of one side first, and returns where the others start.
  std::vector<Item>::iterator bisect(std::vector<Item>& items) {
    std::vector<Vertex> vertices;
    for (const Item& item : items) {
      for (const Vertex vertex : item.vertices) {
        if (local_[vertex] >= 0) continue;
        local_[vertex] = static_cast<idx_t>(vertices.size());
        vertices.push_back(vertex);
      }
    }
    const std::vector<idx_t> side = separate(items, static_cast<idx_t>(vertices.size()));
    const auto middle = std::stable_partition(items.begin(), items.end(), [&](const Item& item) {
      return std::ranges::none_of(item.vertices, [&](Vertex v) { return side[local_[v]] == 1; });
    });
    for (const Vertex vertex : vertices) local_[vertex] = -1;
    const std::ptrdiff_t smaller = std::min(middle - items.begin(), items.end() - middle);
    return smaller * 20 < std::ssize(items) ? items.begin() + std::ssize(items) / 2 : middle;
  }

  const Circuit& circuit_;
  std::size_t leaf_size_;
  std::vector<bool> is_read_;
  /// A vertex's number in the graph being cut; else -1.
  std::vector<idx_t> local_;
};

}  // namespace

PartitionTree partition_none(const Circuit& circuit) {
  PartitionTree tree{{{std::vector<ElementId>(circuit.elements.size())}}};
  std::iota(tree.blocks[0].elements.begin(), tree.blocks[0].elements.end(), 0U);
  return tree;
}

PartitionTree partition_by_dissection(const Circuit& circuit) {
  Dissector dissector(circuit, std::clamp<std::size_t>(circuit.elements.size() / 4, 8, 200));
  std::vector<Item> items;
  items.reserve(circuit.elements.size());
  for (ElementId id = 0; id < circuit.elements.size(); ++id) items.push_back(dissector.item_of(id));
  dissector.build(std::move(items));
  return std::move(dissector.tree);
}

PartitionTree partition_by_subcircuits(const Circuit& circuit) {
  Dissector dissector(circuit, 256);
  std::vector<std::vector<Item>> items(circuit.instances.size());
  // A vertex is on an instance's boundary if any of its uses is outside.
  std::vector<std::uint32_t> uses(dissector.vertex_count()), inside(uses.size());
  for (ElementId id = 0; id < circuit.elements.size(); ++id) {
    auto& own = items[circuit.elements[id].instance];
    own.push_back(dissector.item_of(id));
    for (const Vertex vertex : own.back().vertices) ++uses[vertex];
  }
  for (std::size_t index = circuit.instances.size(); index-- > 1;) {
    if (items[index].empty()) continue;
    Item whole;
    for (const Item& item : items[index]) {
      for (const Vertex vertex : item.vertices) {
        if (inside[vertex]++ == 0) whole.vertices.push_back(vertex);
      }
    }
    std::erase_if(whole.vertices, [&](Vertex vertex) {
      uses[vertex] -= std::exchange(inside[vertex], 0) - 1;
      return uses[vertex] == 1;
    });
    in_deck_order(items[index]);
    whole.block = dissector.build(std::move(items[index]));
    dissector.tree.blocks[whole.block].name = circuit.instances[index].name;
    items[circuit.instances[index].parent].push_back(std::move(whole));
  }
  in_deck_order(items[0]);
  dissector.build(std::move(items[0]));
  return std::move(dissector.tree);
}

}  // namespace jomega
