// An admittance is in four entries of the matrix, so the terms of a diagram of entries cancel by
// the million once they are multiplied out. But each stamp is an edge between two rows and between
// two columns, and by the Binet-Cauchy theorem the terms that survive are the sets of stamps that
// form a spanning tree in both graphs. This builds the diagram of those sets.

#include "frontend/ddd/element_diagram.h"

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "frontend/ddd/order.h"
#include "numeric/pattern.h"

namespace jomega::ddd {
namespace {

using algebra::Pair;

/// The graph of the rows or of the columns, in which no_index is ground.
///
/// Taking an edge joins two trees, as a step of elimination joins two lines. A tree is led by the
/// line whose last edge comes last, and ground leads its own. The state has a byte for each line of
/// the frontier: 0 if it leads, `grounded`, or 1 more than its leader's byte.
class Forest {
 public:
  static constexpr std::size_t widest = 250;

  Forest(std::vector<Pair> edges, std::uint32_t size) : edges_(std::move(edges)), lines_(size) {
    for (const Pair edge : edges_) {
      for (const std::uint32_t line : edge) {
        if (line != no_index) ++lines_[line].edges_left;
      }
    }
    // A dry run ranks the lines in the order in which they close, and finds the width.
    std::vector<Line> fresh = lines_;
    for (std::size_t level = 0; level < edges_.size(); ++level) {
      enter(level);
      for (const std::uint32_t line : closing_) fresh[line].rank = ranked_++;
    }
    lines_ = std::move(fresh);
    open_.clear();
    closing_.clear();
    closed_ = 0;
    free_bytes_.resize(width_);
    std::iota(free_bytes_.begin(), free_bytes_.end(), 0U);
  }

  bool touches_every_line() const { return ranked_ == lines_.size(); }
  std::size_t width() const { return width_; }

  bool is_odd() const {
    Order ranks;
    for (const Line& line : lines_) ranks.push_back(line.rank);
    return numeric::is_odd_permutation(ranks);
  }

  void enter(std::size_t level) {
    for (const std::uint32_t line : closing_) {
      free_bytes_.push_back(lines_[line].byte);
      std::erase(open_, line);
      ++closed_;
    }
    closing_.clear();
    edge_ = edges_[level];
    for (const std::uint32_t line : edge_) {
      if (line == no_index) continue;
      if (lines_[line].byte == no_index) open(line);
      if (--lines_[line].edges_left == 0) closing_.push_back(line);
    }
  }

  Outcome choose(std::uint8_t* state, bool taken) const {
    const Outcome outcome = taken ? join(state) : Outcome::positive;
    for (const std::uint32_t line : closing_) {
      // A leader closes last, so its tree could never reach ground.
      if (std::exchange(state[lines_[line].byte], 0) == 0) return Outcome::dead;
    }
    return outcome;
  }

 private:
  static constexpr std::uint8_t grounded = 255;
  struct Line {
    std::uint32_t edges_left = 0;
    std::uint32_t rank = 0;
    std::uint32_t byte = no_index;
  };

  void open(std::uint32_t line) {
    if (free_bytes_.empty()) free_bytes_.push_back(width_++);
    lines_[line].byte = free_bytes_.back();
    free_bytes_.pop_back();
    const auto rank = [this](std::uint32_t other) { return lines_[other].rank; };
    open_.insert(std::ranges::upper_bound(open_, rank(line), {}, rank), line);
  }

  std::uint8_t leader(const std::uint8_t* state, std::uint32_t line) const {
    if (line == no_index) return grounded;
    const std::uint32_t byte = lines_[line].byte;
    return state[byte] == 0 ? static_cast<std::uint8_t>(byte + 1) : state[byte];
  }

  /// Eliminates the earlier of the two leaders. The sign is that of its place among the lines that
  /// are left, and of the edge's end that it has.
  Outcome join(std::uint8_t* state) const {
    const std::array<std::uint8_t, 2> leaders{leader(state, edge_[0]), leader(state, edge_[1])};
    if (leaders[0] == leaders[1]) return Outcome::dead;
    std::uint32_t gone = closed_;
    for (const std::uint32_t line : open_) {
      const std::uint32_t byte = lines_[line].byte;
      gone += state[byte] != 0;
      if (byte + 1 != leaders[0] && byte + 1 != leaders[1]) continue;
      const int end = byte + 1 == leaders[1];
      std::replace(state, state + width_, leaders[end], leaders[1 - end]);
      state[byte] = leaders[1 - end];
      return (lines_[line].rank - gone + end) % 2 != 0 ? Outcome::negative : Outcome::positive;
    }
    return Outcome::dead;
  }

  std::vector<Pair> edges_;
  std::vector<Line> lines_;
  /// The frontier, by rank.
  std::vector<std::uint32_t> open_;
  std::vector<std::uint32_t> closing_;
  std::vector<std::uint32_t> free_bytes_;
  Pair edge_{};
  std::uint32_t width_ = 0, ranked_ = 0, closed_ = 0;
};

struct CommonTrees {
  Forest rows, columns;

  std::size_t words() const { return (rows.width() + columns.width()) / 8 + 1; }

  std::uint32_t enter(std::size_t level) {
    rows.enter(level);
    columns.enter(level);
    return static_cast<std::uint32_t>(level);
  }

  Outcome choose(std::uint64_t* state, bool taken) const {
    auto* const bytes = reinterpret_cast<std::uint8_t*>(state);
    const Outcome first = rows.choose(bytes, taken);
    if (first == Outcome::dead) return first;
    const Outcome second = columns.choose(bytes + rows.width(), taken);
    if (second == Outcome::dead) return second;
    return first == second ? Outcome::positive : Outcome::negative;
  }
};

/// Stamps that are parallel in both graphs, and so exclude each other.
struct Bundle {
  Pair rows, columns;
  std::vector<Product> products;
};

std::vector<Bundle> bundle_stamps(const algebra::BorderedMatrix<algebra::Polynomial>& system,
                                  Side side) {
  std::map<std::array<Pair, 2>, algebra::Polynomial> sums;
  for (const auto& stamp : system.stamps) {
    Pair rows{system.row_in(side, stamp.rows[0]), system.row_in(side, stamp.rows[1])};
    Pair columns{system.column_in(side, stamp.columns[0]),
                 system.column_in(side, stamp.columns[1])};
    if (rows[0] == rows[1] || columns[0] == columns[1]) continue;
    const int sign = (rows[0] < rows[1]) == (columns[0] < columns[1]) ? 1 : -1;
    std::ranges::sort(rows);
    std::ranges::sort(columns);
    sums[{rows, columns}].add(sign, {}, stamp.value);
  }
  std::vector<Bundle> bundles;
  for (const auto& [ends, sum] : sums) {
    Bundle& bundle = bundles.emplace_back(Bundle{ends[0], ends[1], {}});
    for (const auto& [monomial, factor] : sum.terms())
      bundle.products.push_back({factor, monomial});
  }
  return bundles;
}

Order order_bundles(const std::vector<Bundle>& bundles, std::uint32_t size, const Budget& budget) {
  std::vector<std::vector<std::uint32_t>> items;
  for (const Bundle& bundle : bundles) {
    auto& lines = items.emplace_back();
    for (const int end : {0, 1}) {
      if (bundle.rows[end] != no_index) lines.push_back(2 * bundle.rows[end]);
      if (bundle.columns[end] != no_index) lines.push_back(2 * bundle.columns[end] + 1);
    }
  }
  const StepCost cost = [](std::size_t open, std::size_t, std::size_t) {
    return std::exp2(static_cast<double>(open));
  };
  const std::vector<Order> orders = narrow_orders(items, 2 * std::size_t{size}, cost, 1);
  if (orders.empty()) budget.refuse(std::numeric_limits<double>::infinity());
  return orders[0];
}

}  // namespace

ElementDiagram build_element_diagram(const algebra::BorderedMatrix<algebra::Polynomial>& system,
                                     Side side, const Budget& budget) {
  const std::uint32_t size = system.order(side);
  const std::vector<Bundle> bundles = bundle_stamps(system, side);
  ElementDiagram result{{}, Diagram(budget), {}};
  std::vector<Pair> rows, columns;
  for (const std::uint32_t k : order_bundles(bundles, size, budget)) {
    for (const Product& product : bundles[k].products) {
      result.symbols.push_back(product);
      rows.push_back(bundles[k].rows);
      columns.push_back(bundles[k].columns);
    }
  }
  CommonTrees trees{{std::move(rows), size}, {std::move(columns), size}};
  if (!trees.rows.touches_every_line() || !trees.columns.touches_every_line()) return result;
  if (std::max(trees.rows.width(), trees.columns.width()) > Forest::widest) budget.refuse();
  result.root = {
      build_by_frontier(result.diagram, trees, result.symbols.size(), trees.words(), one_terminal),
      trees.rows.is_odd() != trees.columns.is_odd()};
  return result;
}

}  // namespace jomega::ddd
