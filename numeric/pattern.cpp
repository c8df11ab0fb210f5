#include "numeric/pattern.h"

#include <btf.h>
#include <colamd.h>

#include <algorithm>
#include <numeric>

#include "support/fail.h"

namespace jomega::numeric {
namespace {

/// The compressed columns that SuiteSparse reads.
struct Columns {
  std::vector<int> starts;
  std::vector<int> rows;
};

Columns compress(std::uint32_t size, std::span<const std::array<std::uint32_t, 2>> places) {
  Columns columns{std::vector<int>(size + 1), std::vector<int>(places.size() + 1)};
  for (const auto [row, column] : places) ++columns.starts[column + 1];
  std::partial_sum(columns.starts.begin(), columns.starts.end(), columns.starts.begin());
  std::vector<int> next = columns.starts;
  // The matching tries a column's first row first, and the diagonal is the one to keep.
  for (const bool diagonal : {true, false}) {
    for (const auto [row, column] : places) {
      if ((row == column) == diagonal) columns.rows[next[column]++] = static_cast<int>(row);
    }
  }
  return columns;
}

}  // namespace

std::optional<BlockForm> find_block_form(std::uint32_t size,
                                         std::span<const std::array<std::uint32_t, 2>> places) {
  if (size == 0) return BlockForm{{}, {}, {0}};
  Columns matrix = compress(size, places);
  std::vector<int> rows(size), columns(size), starts(size + 1), workspace(5 * std::size_t{size});
  double work = 0;
  int matched = 0;
  const int blocks =
      btf_order(static_cast<int>(size), matrix.starts.data(), matrix.rows.data(), 0, &work,
                rows.data(), columns.data(), starts.data(), &matched, workspace.data());
  if (matched < static_cast<int>(size)) return std::nullopt;
  return BlockForm{{rows.begin(), rows.end()},
                   {columns.begin(), columns.end()},
                   {starts.begin(), starts.begin() + blocks + 1}};
}

std::vector<std::uint32_t> sparse_column_order(
    std::uint32_t size, std::span<const std::array<std::uint32_t, 2>> places) {
  Columns matrix = compress(size, places);
  const auto n = static_cast<int>(size);
  matrix.rows.resize(colamd_recommended(static_cast<int>(places.size()), n, n));
  std::array<int, COLAMD_STATS> statistics{};
  ensure(colamd(n, n, static_cast<int>(matrix.rows.size()), matrix.rows.data(),
                matrix.starts.data(), nullptr, statistics.data()) != 0,
         "COLAMD orders a valid matrix");
  return {matrix.starts.begin(), matrix.starts.end() - 1};
}

bool is_odd_permutation(std::span<const std::uint32_t> numbers) {
  std::vector<std::uint32_t> order(numbers.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, {}, [&](std::uint32_t k) { return numbers[k]; });
  bool odd = false;
  for (std::uint32_t k = 0; k < order.size(); ++k) {
    for (; order[k] != k; odd = !odd) std::swap(order[k], order[order[k]]);
  }
  return odd;
}

}  // namespace jomega::numeric
