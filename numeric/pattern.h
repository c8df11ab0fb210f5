#pragma once

// What follows from the places of a square matrix's entries alone.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace jomega::numeric {

/// Orders of the rows and the columns that give a block triangular matrix with a full diagonal.
/// The determinant is that of the diagonal blocks.
struct BlockForm {
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> columns;
  /// Where each block starts, and then the size of the matrix.
  std::vector<std::uint32_t> starts;
};

/// Takes {row, column} pairs. Nothing if no term of the determinant exists.
std::optional<BlockForm> find_block_form(std::uint32_t size,
                                         std::span<const std::array<std::uint32_t, 2>> places);

/// An order of the columns in which elimination with any row pivots fills little.
std::vector<std::uint32_t> sparse_column_order(
    std::uint32_t size, std::span<const std::array<std::uint32_t, 2>> places);

/// Whether sorting these distinct numbers takes an odd number of swaps.
bool is_odd_permutation(std::span<const std::uint32_t> numbers);

}  // namespace jomega::numeric
