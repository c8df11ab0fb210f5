// Blocks of one height do not depend on each other, and are analysed in parallel. Each records its
// steps in its own numbering, so the result is the same on any number of threads.

#include "frontend/analysis/hierarchy.h"

#include <utility>

#include "support/parallel.h"

namespace jomega::analysis {
namespace {

/// The first and the last leaf that a block holds, or that touch a row or a column.
struct LeafSpan {
  std::uint32_t first = no_index;
  std::uint32_t last = 0;

  void include(std::uint32_t leaf) {
    first = std::min(first, leaf);
    last = std::max(last, leaf);
  }
  bool holds(const LeafSpan& other) const { return first <= other.first && other.last <= last; }
};

std::vector<std::uint32_t> postorder_of(const PartitionTree& tree) {
  std::vector<std::uint32_t> order, stack{static_cast<std::uint32_t>(tree.blocks.size() - 1)};
  while (!stack.empty()) {
    order.push_back(stack.back());
    stack.pop_back();
    const PartitionTree::Block& block = tree.blocks[order.back()];
    if (!block.is_terminal()) stack.insert(stack.end(), {block.left, block.right});
  }
  std::ranges::reverse(order);
  return order;
}

/// Blocks with one pattern are the same function of their inputs.
std::string pattern_of(const BlockMatrix& matrix, const void* left, const void* right) {
  std::string key;
  const auto put = [&key](auto... words) {
    (key.append(reinterpret_cast<const char*>(&words), sizeof(words)), ...);
  };
  put(std::bit_cast<std::uintptr_t>(left), std::bit_cast<std::uintptr_t>(right), matrix.rows.size(),
      matrix.columns.size());
  for (const BlockRow& row : matrix.rows)
    put(row.diagonal, row.role, row.is_internal, row.is_implicit);
  for (const BlockColumn& column : matrix.columns) put(column.role, column.is_internal);
  for (const auto& [row, column, symbol] : matrix.terms) put(row, column, symbol);
  return key;
}

class TreeAnalyser {
 public:
  TreeAnalyser(const SampledEquations& system, const PartitionTree& tree, const Attempt& attempt)
      : system_(system),
        equations_(system.equations),
        tree_(tree),
        attempt_(attempt),
        root_(static_cast<std::uint32_t>(tree.blocks.size() - 1)),
        block_spans_(tree.blocks.size()),
        row_spans_(equations_.rows.size()),
        column_spans_(equations_.columns.size()),
        is_late_(equations_.columns.size()),
        local_row_(equations_.rows.size(), no_index),
        local_column_(equations_.columns.size(), no_index),
        values_(tree.blocks.size()) {
    result_.blocks.resize(tree.blocks.size());
    result_.postorder = postorder_of(tree);
    find_tearing_nodes();
  }

  std::optional<Hierarchy> run() {
    std::vector<std::size_t> height(tree_.blocks.size());
    std::vector<std::vector<std::uint32_t>> levels;
    for (const std::uint32_t index : result_.postorder) {
      const PartitionTree::Block& block = tree_.blocks[index];
      if (!block.is_terminal())
        height[index] = 1 + std::max(height[block.left], height[block.right]);
      if (levels.size() == height[index]) levels.emplace_back();
      levels[height[index]].push_back(index);
    }
    constexpr std::size_t batch = 512;
    for (std::size_t level = 0; level < levels.size(); ++level) {
      if (attempt_.progress) {
        attempt_.progress(static_cast<double>(level) / static_cast<double>(levels.size()));
      }
      for (std::span<const std::uint32_t> rest = levels[level]; !rest.empty();) {
        const std::size_t count = std::min(batch, rest.size());
        if (!analyse_together(rest.first(count))) return std::nullopt;
        rest = rest.subspan(count);
      }
    }
    return std::move(result_);
  }

 private:
  std::span<const Stamp> stamps_of(ElementId element) const {
    return std::span(equations_.stamps)
        .subspan(system_.first_stamp[element],
                 system_.first_stamp[element + 1] - system_.first_stamp[element]);
  }

  std::span<const Stamp> probe_stamps() const {
    return std::span(equations_.stamps).subspan(system_.first_stamp.back());
  }

  bool is_read(const Stamp& stamp) const {
    return system_.is_read[equations_.rows[stamp.rows[0]].origin];
  }

  /// A row or a column is internal to the lowest block that holds every leaf that touches it.
  void find_tearing_nodes() {
    std::uint32_t leaf = 0;
    for (const std::uint32_t index : result_.postorder) {
      const PartitionTree::Block& block = tree_.blocks[index];
      if (!block.is_terminal()) {
        block_spans_[index] = {block_spans_[block.left].first, block_spans_[block.right].last};
        continue;
      }
      block_spans_[index].include(leaf);
      for (const ElementId element : block.elements) {
        for (const Stamp& stamp : stamps_of(element)) touch(stamp, leaf);
      }
      ++leaf;
    }
    constexpr std::size_t most_kept = 2;
    const bool keep = attempt_.outputs_last &&
                      std::ranges::count(system_.is_read, true) <= std::ptrdiff_t{most_kept};
    for (const Stamp& stamp : probe_stamps()) {
      if (is_read(stamp) && !keep) continue;
      touch(stamp, leaf);
      if (is_read(stamp)) is_late_[stamp.columns[0]] = true;
    }
    ++block_spans_[root_].last;
    for (const Node pin : system_.pins) {
      row_spans_[equations_.row_of_node[pin]].include(leaf + 1);
      column_spans_[equations_.column_of_node[pin]].include(leaf + 1);
    }
  }

  void touch(const Stamp& stamp, std::uint32_t leaf) {
    for (const std::uint32_t row : stamp.rows) {
      if (row == no_index) continue;
      row_spans_[row].include(leaf);
      const std::uint32_t diagonal = equations_.rows[row].diagonal;
      if (diagonal != no_index) column_spans_[diagonal].include(leaf);
    }
    for (const std::uint32_t column : stamp.columns) {
      if (column != no_index) column_spans_[column].include(leaf);
    }
  }

  std::uint32_t column_in(std::uint32_t index, BlockMatrix& matrix, std::uint32_t column) {
    if (column == no_index) return no_index;
    if (local_column_[column] == no_index) {
      local_column_[column] = static_cast<std::uint32_t>(matrix.columns.size());
      result_.blocks[index].columns.push_back(column);
      const Column& which = equations_.columns[column];
      matrix.columns.push_back(
          {which.role, which.is_unknown() && block_spans_[index].holds(column_spans_[column]),
           is_late_[column]});
    }
    return local_column_[column];
  }

  std::uint32_t row_in(std::uint32_t index, BlockMatrix& matrix, std::uint32_t row,
                       std::uint32_t diagonal, bool is_implicit) {
    if (local_row_[row] == no_index) {
      local_row_[row] = static_cast<std::uint32_t>(matrix.rows.size());
      result_.blocks[index].rows.push_back(row);
      const Row::Role role = equations_.rows[row].role;
      const bool is_internal =
          role != Row::Role::probe && block_spans_[index].holds(row_spans_[row]);
      matrix.rows.push_back({column_in(index, matrix, diagonal), role, is_internal, is_implicit});
    }
    return local_row_[row];
  }

  /// The symbol of an input. `seen` has the inputs so far that this one may be the same as.
  Symbol input_in(std::uint32_t index, BlockMatrix& matrix, const Quantity& value,
                  ReducedBlock::Source source, std::uint32_t& seen) {
    if (value.symbol.is_unit()) return value.symbol;
    if (seen == no_index) {
      seen = static_cast<std::uint32_t>(matrix.inputs.size());
      matrix.inputs.push_back(value.symbol.is_negative() ? -value : value);
      matrix.inputs.back().symbol = Symbol(seen);
      result_.blocks[index].inputs.push_back(source);
    }
    return Symbol(seen).negated_if(value.symbol.is_negative());
  }

  void add_stamp(std::uint32_t index, BlockMatrix& matrix, const Stamp& stamp) {
    const auto number = static_cast<std::uint32_t>(&stamp - equations_.stamps.data());
    const Quantity& value = system_.stamp_values[number];
    const bool repeats = matrix.inputs.size() > 1 && matrix.inputs.back().residue == value.residue;
    std::uint32_t seen = repeats ? static_cast<std::uint32_t>(matrix.inputs.size() - 1) : no_index;
    const Symbol symbol = input_in(index, matrix, value, {no_index, number}, seen);
    const bool stable = !attempt_.policy.compact;
    for (const int i : {0, 1}) {
      if (stamp.rows[i] == no_index) continue;
      const Row& row = equations_.rows[stamp.rows[i]];
      const bool reads_voltage = row.role == Row::Role::probe && stamp.columns[1] != no_index;
      const std::uint32_t local =
          row_in(index, matrix, stamp.rows[i], reads_voltage ? stamp.columns[0] : row.diagonal,
                 stable && (reads_voltage || row.role == Row::Role::node));
      for (const int j : {0, 1}) {
        if (stamp.columns[j] == no_index || (!stable && stamp.columns[j] == 0)) continue;
        matrix.terms.push_back(
            {local, column_in(index, matrix, stamp.columns[j]), symbol.negated_if(i != j)});
      }
    }
  }

  /// The MNA matrix of a leaf's elements.
  void terminal_block(std::uint32_t index, BlockMatrix& matrix) {
    for (const ElementId element : tree_.blocks[index].elements) {
      for (const Stamp& stamp : stamps_of(element)) add_stamp(index, matrix, stamp);
    }
  }

  /// The children's reduced matrices, with the rows and columns of their tearing nodes added.
  void middle_block(std::uint32_t index, BlockMatrix& matrix) {
    for (const std::uint32_t child : {tree_.blocks[index].left, tree_.blocks[index].right}) {
      const ReducedBlock& block = result_.blocks[child];
      const Reduction& reduction = *block.reduction;
      const std::vector<Quantity> values = std::exchange(values_[child], {});
      std::unordered_map<std::uint32_t, std::uint32_t> seen;
      const std::size_t first = reduction.entries.size() - values.size();
      std::size_t next = first;
      for (const Reduction::Remainder& row : reduction.rows) {
        const std::uint32_t local = row_in(
            index, matrix, block.rows[row.row],
            row.diagonal == no_index ? no_index : block.columns[row.diagonal], row.is_implicit);
        for (; next < row.entries_end; ++next) {
          const auto [column, symbol] = reduction.entries[next];
          Quantity value = values[next - first];
          value.symbol = symbol;
          matrix.terms.push_back(
              {local, column_in(index, matrix, block.columns[column]),
               input_in(index, matrix, value, {child, symbol.index()},
                        seen.try_emplace(symbol.index(), no_index).first->second)});
        }
      }
    }
  }

  BlockMatrix assemble(std::uint32_t index) {
    BlockMatrix matrix;
    if (tree_.blocks[index].is_terminal()) {
      terminal_block(index, matrix);
    } else {
      middle_block(index, matrix);
    }
    if (index == root_) {
      for (const Stamp& stamp : probe_stamps()) {
        if (!is_read(stamp)) add_stamp(index, matrix, stamp);
      }
    }
    for (const std::uint32_t row : result_.blocks[index].rows) local_row_[row] = no_index;
    for (const std::uint32_t column : result_.blocks[index].columns)
      local_column_[column] = no_index;
    return matrix;
  }

  /// The first block that has this one's pattern, which may be itself.
  std::uint32_t original_of(std::uint32_t index, const BlockMatrix& matrix) {
    if (system_.circuit.instances.size() < 2 || index == root_) return index;
    const PartitionTree::Block& block = tree_.blocks[index];
    const auto reduction = [&](std::uint32_t child) {
      return child == no_index ? nullptr : result_.blocks[child].reduction.get();
    };
    return originals_
        .try_emplace(pattern_of(matrix, reduction(block.left), reduction(block.right)), index)
        .first->second;
  }

  void analyse_block(std::uint32_t index, const BlockMatrix& matrix, std::uint32_t original) {
    if (const auto& known = result_.blocks[original].reduction) {
      if (auto values = reuse(*known, matrix, attempt_.policy)) {
        result_.blocks[index].reduction = known;
        values_[index] = std::move(*values);
        return;
      }
    }
    static const std::function<void(double)> silent;
    auto suppressed = suppress(matrix, attempt_.policy, index == root_,
                               tree_.blocks.size() == 1 ? attempt_.progress : silent);
    if (!suppressed) return;
    result_.blocks[index].reduction = std::make_shared<Reduction>(std::move(suppressed->reduction));
    values_[index] = std::move(suppressed->values);
  }

  bool analyse_together(std::span<const std::uint32_t> blocks) {
    std::vector<BlockMatrix> matrices;
    std::vector<std::uint32_t> originals;
    std::size_t terms = 0;
    for (const std::uint32_t index : blocks) {
      matrices.push_back(assemble(index));
      originals.push_back(original_of(index, matrices.back()));
      terms += matrices.back().terms.size();
    }
    constexpr std::size_t worth_threads = 4000;
    for (const bool copies : {false, true}) {
      parallel_for(blocks.size(), terms < worth_threads ? 1 : attempt_.threads, [&](std::size_t k) {
        if ((originals[k] != blocks[k]) == copies)
          analyse_block(blocks[k], matrices[k], originals[k]);
      });
    }
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      const auto& reduction = result_.blocks[blocks[k]].reduction;
      if (!reduction) return false;
      result_.analysed_count +=
          originals[k] == blocks[k] || reduction != result_.blocks[originals[k]].reduction;
    }
    return true;
  }

  const SampledEquations& system_;
  const Equations& equations_;
  const PartitionTree& tree_;
  const Attempt& attempt_;
  const std::uint32_t root_;
  Hierarchy result_;

  std::vector<LeafSpan> block_spans_;
  std::vector<LeafSpan> row_spans_;
  std::vector<LeafSpan> column_spans_;
  std::vector<bool> is_late_;
  /// Places in the block being assembled; else no_index.
  std::vector<std::uint32_t> local_row_;
  std::vector<std::uint32_t> local_column_;
  /// The values of each block's reduced matrix, until its parent takes them.
  std::vector<std::vector<Quantity>> values_;
  std::unordered_map<std::string, std::uint32_t> originals_;
};

}  // namespace

std::optional<Hierarchy> analyse_tree(const SampledEquations& system, const PartitionTree& tree,
                                      const Attempt& attempt) {
  return TreeAnalyser(system, tree, attempt).run();
}

}  // namespace jomega::analysis
