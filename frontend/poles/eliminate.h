#pragma once

// Sparse Gaussian elimination in any arithmetic, for a determinant alone.

#include <cmath>

#include "frontend/algebra/pattern.h"
#include "frontend/poles/pencil.h"

namespace jomega::roots {

template <class Number>
struct Pivots {
  /// The determinant is their product.
  std::vector<Number> values;
  bool negative = false;
};

template <class Number>
using SparseRow = std::vector<std::pair<std::uint32_t, Number>>;

/// row + minus_factor * pivot_row, without the first column, which they share.
template <class Number>
SparseRow<Number> reduce_row(SparseRow<Number>& row, const SparseRow<Number>& pivot_row,
                             const Number& minus_factor) {
  SparseRow<Number> result;
  result.reserve(row.size() + pivot_row.size() - 2);
  auto own = row.begin() + 1;
  for (auto other = pivot_row.begin() + 1; other != pivot_row.end(); ++other) {
    while (own != row.end() && own->first < other->first) result.push_back(std::move(*own++));
    result.emplace_back(other->first, minus_factor * other->second);
    if (own != row.end() && own->first == other->first) {
      result.back().second = result.back().second + (own++)->second;
    }
  }
  std::move(own, row.end(), std::back_inserter(result));
  return result;
}

/// `values` has a number for each entry. `size(number)` is its magnitude, and 0 only for zero.
/// Nothing if the matrix is singular.
template <class Number, class Size>
std::optional<Pivots<Number>> eliminate(const Pencil& pencil, std::vector<Number> values,
                                        Size size) {
  std::vector<SparseRow<Number>> rows(pencil.size);
  std::vector<double> scales(pencil.size);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Pencil::Entry& entry = pencil.entries[k];
    scales[entry.row] = std::max(scales[entry.row], size(values[k]));
    rows[entry.row].emplace_back(entry.column, std::move(values[k]));
  }
  std::vector<std::vector<std::uint32_t>> starting_at(pencil.size);
  const auto file = [&](std::uint32_t row) {
    if (!rows[row].empty()) starting_at[rows[row][0].first].push_back(row);
  };
  for (std::uint32_t row = 0; row < pencil.size; ++row) file(row);
  Pivots<Number> pivots;
  std::vector<std::uint32_t> order;
  for (const std::vector<std::uint32_t>& candidates : starting_at) {
    std::uint32_t best = no_index;
    double largest = 0;
    for (const std::uint32_t row : candidates) {
      // Every arithmetic used here has digits to spare, so a short row may be far the smaller.
      const double merit = size(rows[row][0].second) / scales[row] /
                           std::pow(static_cast<double>(rows[row].size()), 10);
      if (merit > largest) {
        largest = merit;
        best = row;
      }
    }
    if (best == no_index) return std::nullopt;
    const Number minus_reciprocal = Number(-1.0) / rows[best][0].second;
    for (const std::uint32_t row : candidates) {
      if (row == best) continue;
      rows[row] = reduce_row(rows[row], rows[best], rows[row][0].second * minus_reciprocal);
      file(row);
    }
    pivots.values.push_back(std::move(rows[best][0].second));
    order.push_back(best);
  }
  pivots.negative = algebra::is_odd_permutation(order);
  return pivots;
}

}  // namespace jomega::roots
