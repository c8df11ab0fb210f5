#include "frontend/ddd/order.h"

#include <cmath>
#include <random>

namespace jomega::ddd {
namespace {

constexpr double hopeless = 1e18;

double binomial(std::size_t n, std::ptrdiff_t k) {
  k = std::min(k, static_cast<std::ptrdiff_t>(n) - k);
  double result = k < 0 ? 0 : 1;
  for (std::ptrdiff_t i = 0; i < k && result < hopeless; ++i) {
    result *= static_cast<double>(n - i) / static_cast<double>(i + 1);
  }
  return result;
}

class GreedySearch {
 public:
  GreedySearch(const std::vector<std::vector<std::uint32_t>>& items, std::size_t line_count,
               StepCost cost)
      : items_(items), cost_(cost), items_of_line_(line_count) {
    for (std::uint32_t item = 0; item < items.size(); ++item) {
      for (const std::uint32_t line : items[item]) items_of_line_[line].push_back(item);
    }
  }

  std::size_t work() const { return work_; }

  /// One order with new random tastes, and its cost. It is cut short once that passes `bound`.
  std::pair<double, Order> run(double bound) {
    // An order tends to end at a far corner of the circuit, which is a good place to start from.
    std::uint32_t start = uniform() < 0.5 ? last_ : random_() % items_.size();
    noise_ = 1.5 * std::pow(uniform(), 3);
    recency_ = uniform() - 0.3;
    closing_ = 2 * std::pow(uniform(), 2);
    left_.clear();
    for (const auto& touching : items_of_line_) left_.push_back(touching.size());
    seen_.assign(items_.size(), false);
    candidates_.clear();
    open_ = closed_ = 0;
    work_ += items_.size();
    Order order;
    double total = 0;
    while (order.size() < items_.size() && total <= bound) {
      if (candidates_.empty()) {
        while (seen_[start]) start = (start + 1) % items_.size();
        offer(start);
      }
      order.push_back(last_ = pick());
      take(last_);
      total += cost_(open_, closed_, order.size()) * static_cast<double>(items_[last_].size());
    }
    return {total, std::move(order)};
  }

 private:
  double uniform() { return static_cast<double>(random_()) / std::minstd_rand::modulus; }
  bool is_open(std::uint32_t line) const { return left_[line] < items_of_line_[line].size(); }

  void offer(std::uint32_t item) {
    if (!seen_[item]) candidates_.push_back(item);
    seen_[item] = true;
  }

  /// The candidate that opens the fewest lines and closes the most, among the latest few hundred.
  std::uint32_t pick() {
    const std::size_t count = std::min<std::size_t>(candidates_.size(), 300);
    auto best = candidates_.end();
    double least = hopeless;
    for (std::size_t age = 0; age < count; ++age) {
      const auto candidate = candidates_.end() - 1 - static_cast<std::ptrdiff_t>(age);
      double score =
          noise_ * uniform() + recency_ * static_cast<double>(age) / static_cast<double>(count);
      for (const std::uint32_t line : items_[*candidate]) {
        const auto left = static_cast<double>(left_[line]);
        score += is_open(line) ? -(left == 1 ? 1 : closing_ / (left + 1)) : left > 1;
      }
      work_ += items_[*candidate].size() + 2;
      if (score < least) {
        least = score;
        best = candidate;
      }
    }
    const std::uint32_t item = *best;
    candidates_.erase(best);
    return item;
  }

  void take(std::uint32_t item) {
    for (const std::uint32_t line : items_[item]) {
      if (!is_open(line)) {
        ++open_;
        for (const std::uint32_t neighbour : items_of_line_[line]) offer(neighbour);
      }
      if (--left_[line] == 0) {
        --open_;
        ++closed_;
      }
    }
  }

  const std::vector<std::vector<std::uint32_t>>& items_;
  StepCost cost_;
  std::vector<std::vector<std::uint32_t>> items_of_line_;
  /// Seeded alike every time, so that a deck always gives the same diagram.
  std::minstd_rand random_;
  double noise_ = 0, recency_ = 0, closing_ = 0;
  std::vector<std::size_t> left_;
  std::vector<bool> seen_;
  std::vector<std::uint32_t> candidates_;
  std::size_t open_ = 0, closed_ = 0, work_ = 0;
  std::uint32_t last_ = 0;
};

double row_cost(std::size_t open, std::size_t closed, std::size_t done) {
  return binomial(open, static_cast<std::ptrdiff_t>(done) - static_cast<std::ptrdiff_t>(closed));
}

/// A node with many neighbours, such as a supply rail, hides the shape of the rest from a greedy
/// search. Left to the end, it is just one more node on the frontier.
std::vector<Order> orders_with_hubs_last(std::vector<std::vector<std::uint32_t>> rows,
                                         std::size_t column_count) {
  std::vector<std::size_t> heights(column_count);
  std::size_t entries = 0;
  for (const auto& row : rows) {
    for (const std::uint32_t column : row) ++heights[column];
    entries += row.size();
  }
  const auto is_hub = [&](std::size_t length) { return length * rows.size() > 4 * entries; };
  Order hubs, others;
  std::vector<std::vector<std::uint32_t>> rest;
  for (std::uint32_t k = 0; k < rows.size(); ++k) {
    (is_hub(rows[k].size()) ? hubs : others).push_back(k);
    if (is_hub(rows[k].size())) continue;
    std::erase_if(rows[k], [&](std::uint32_t column) { return is_hub(heights[column]); });
    rest.push_back(std::move(rows[k]));
  }
  if (hubs.empty()) return {};
  std::vector<Order> orders = narrow_orders(rest, column_count, row_cost, 4);
  for (Order& order : orders) {
    for (std::uint32_t& row : order) row = others[row];
    order.insert(order.end(), hubs.begin(), hubs.end());
  }
  return orders;
}

}  // namespace

std::vector<Order> narrow_orders(const std::vector<std::vector<std::uint32_t>>& items,
                                 std::size_t line_count, StepCost cost, std::size_t wanted) {
  if (items.empty()) return {Order{}};
  constexpr std::size_t most_work = 12'000'000;
  GreedySearch search(items, line_count, cost);
  std::map<double, Order> best;
  const std::size_t most_runs = 2 * items.size() * items.size();
  for (std::size_t run = 0; run < 4 || (run < most_runs && search.work() < most_work); ++run) {
    const double bound = best.size() < wanted ? hopeless : best.rbegin()->first;
    auto found = search.run(bound);
    if (found.first <= bound) best.insert(std::move(found));
    if (best.size() > wanted) best.erase(std::prev(best.end()));
  }
  std::vector<Order> orders;
  orders.reserve(best.size());
  for (auto& found : best) orders.push_back(std::move(found.second));
  return orders;
}

double forecast_states(std::span<const Placed> symbols) {
  std::vector<std::uint32_t> left;
  for (const Placed& placed : symbols) {
    for (const std::uint32_t line : placed.lines) {
      if (left.size() <= line) left.resize(line + 1);
      ++left[line];
    }
  }
  // As many rows are covered as columns, which leaves one binomial for the open ones of both.
  std::vector<bool> touched(left.size());
  std::array<std::ptrdiff_t, 2> open{}, closed{};
  double states = 0;
  for (const Placed& placed : symbols) {
    states += binomial(open[0] + open[1], open[1] + closed[1] - closed[0]);
    for (const std::uint32_t line : placed.lines) {
      if (!touched[line]) ++open[line % 2];
      touched[line] = true;
      if (--left[line] > 0) continue;
      --open[line % 2];
      ++closed[line % 2];
    }
  }
  return states;
}

std::vector<Order> order_rows(const algebra::Shape& shape,
                              const std::vector<algebra::Entry>& entries) {
  constexpr std::uint32_t first = algebra::Shape::first_unknown;
  std::vector<std::vector<std::uint32_t>> rows(shape.size - first);
  for (const algebra::Entry& entry : entries) {
    if (std::min(entry.row, entry.column) >= first) rows[entry.row - first].push_back(entry.column);
  }
  std::vector<Order> orders = narrow_orders(rows, shape.size, row_cost, 8);
  for (Order& order : orders_with_hubs_last(rows, shape.size)) orders.push_back(std::move(order));
  for (Order& order : orders) {
    for (std::uint32_t& row : order) row += first;
  }
  return orders;
}

}  // namespace jomega::ddd
