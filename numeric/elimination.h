#pragma once

// Sparse Gaussian elimination with row pivots, in any arithmetic that has digits to spare: extended
// precision, or residues. `log_size(number)` must give log2 of a number's size, or -inf for zero.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "numeric/pattern.h"
#include "support/complex.h"

namespace jomega::numeric {

template <class Real>
double log_size(const ComplexOf<Real>& z) {
  return std::max(log_size(z.re), log_size(z.im));
}

template <class Number>
class Elimination {
 public:
  /// By rising column. Columns from the number of rows on are right-hand sides.
  using Row = std::vector<std::pair<std::uint32_t, Number>>;

  /// Columns are eliminated in their order, so number them for little fill. A sum that falls by
  /// more than `kept_bits` is only rounding, and becomes the zero that it stands for.
  explicit Elimination(std::uint32_t size, double kept_bits = HUGE_VAL)
      : kept_bits_(kept_bits), rows_(size), starting_at_(size) {}

  void add(std::uint32_t row, std::uint32_t column, Number term) {
    Row& entries = rows_[row];
    const auto at = std::ranges::lower_bound(entries, column, {}, &Row::value_type::first);
    if (at == entries.end() || at->first != column) {
      entries.emplace(at, column, std::move(term));
    } else if (!accumulate(at->second, term)) {
      entries.erase(at);
    }
  }

  /// False if the matrix is singular.
  bool factorise() {
    scales_.assign(rows_.size(), -HUGE_VAL);
    for (std::uint32_t row = 0; row < rows_.size(); ++row) {
      for (const auto& [column, value] : rows_[row]) {
        if (column < rows_.size()) scales_[row] = std::max(scales_[row], log_size(value));
      }
      file(row);
    }
    for (const std::vector<std::uint32_t>& candidates : starting_at_) {
      const std::optional<std::uint32_t> best = choose(candidates);
      if (!best) return false;
      order_.push_back(*best);
      for (const std::uint32_t row : candidates) {
        if (row == *best) continue;
        rows_[row] =
            reduce(rows_[row], rows_[*best], -(rows_[row][0].second / rows_[*best][0].second));
        file(row);
      }
    }
    return true;
  }

  /// The determinant is the product of the pivots, negated if the order is odd.
  const Number& pivot(std::uint32_t column) const { return rows_[order_[column]][0].second; }
  bool is_odd() const { return is_odd_permutation(order_); }

  /// The solution for the right-hand side in this column.
  std::vector<Number> solve(std::uint32_t side) const {
    std::vector<Number> x(rows_.size());
    for (auto k = static_cast<std::uint32_t>(x.size()); k-- > 0;) {
      Number sum{};
      for (const auto& [column, value] : std::span(rows_[order_[k]]).subspan(1)) {
        if (column != side && column >= x.size()) continue;
        if (!accumulate(sum, column == side ? value : -(value * x[column]))) sum = {};
      }
      x[k] = sum / pivot(k);
    }
    return x;
  }

 private:
  /// Bits of a pivot's size that are given up for a row of half the length, which fills less.
  static constexpr double bits_for_brevity = 10;

  /// False if nothing is left of the sum.
  bool accumulate(Number& sum, const Number& term) const {
    sum = sum + term;
    return std::isinf(kept_bits_) || !(log_size(sum) < log_size(term) - kept_bits_);
  }

  void file(std::uint32_t row) {
    if (!rows_[row].empty() && rows_[row][0].first < rows_.size())
      starting_at_[rows_[row][0].first].push_back(row);
  }

  std::optional<std::uint32_t> choose(const std::vector<std::uint32_t>& candidates) const {
    std::optional<std::uint32_t> best;
    double highest = -HUGE_VAL;
    for (const std::uint32_t row : candidates) {
      const double merit = log_size(rows_[row][0].second) - scales_[row] -
                           bits_for_brevity * std::log2(rows_[row].size());
      if (!(merit > highest)) continue;
      highest = merit;
      best = row;
    }
    return best;
  }

  /// row + factor * pivot_row, without the first column, which they share.
  Row reduce(Row& row, const Row& pivot_row, const Number& factor) const {
    Row result;
    result.reserve(row.size() + pivot_row.size() - 2);
    auto own = row.begin() + 1;
    for (const auto& [column, value] : std::span(pivot_row).subspan(1)) {
      while (own != row.end() && own->first < column) result.push_back(std::move(*own++));
      result.emplace_back(column, factor * value);
      const bool is_shared = own != row.end() && own->first == column;
      if (is_shared && !accumulate(result.back().second, (own++)->second)) result.pop_back();
    }
    std::move(own, row.end(), std::back_inserter(result));
    return result;
  }

  double kept_bits_;
  std::vector<Row> rows_;
  /// log2 of each row's largest entry, before any step.
  std::vector<double> scales_;
  /// For each column, the rows whose first entry is there: the candidates for its pivot.
  std::vector<std::vector<std::uint32_t>> starting_at_;
  /// For each column so far, its pivot's row.
  std::vector<std::uint32_t> order_;
};

}  // namespace jomega::numeric
