#pragma once

#include "frontend/analysis/block.h"

namespace jomega::analysis {

/// What is left of a block's matrix as its variables are suppressed.
struct ActiveMatrix {
  struct Entry {
    std::uint32_t column;
    Quantity value;
  };
  struct Row : BlockRow {
    bool is_alive = true;
    /// In no order, and none identically zero.
    std::vector<Entry> entries;

    std::size_t length() const { return entries.size() + is_implicit; }
  };
  struct Column : BlockColumn {
    /// The live rows that have an entry here, implicit ones too.
    std::uint32_t length = 0;
    /// Of an internal column: those rows, among others that once had an entry, some twice.
    std::vector<std::uint32_t> rows;
  };
  std::vector<Row> rows;
  std::vector<Column> columns;
};

struct PivotChoice {
  /// A lower tier always goes first, whatever it costs.
  enum class Tier : std::uint8_t { good, late, detour, last_resort, none };
  Tier tier = Tier::none;
  double cost = 0;
  std::uint32_t column = no_index;

  bool operator<(const PivotChoice& other) const {
    return tier != other.tier ? tier < other.tier : cost < other.cost;
  }
};

/// The best pivot in a row: Markowitz's count under a threshold, at every sample frequency.
PivotChoice choose_pivot(const ActiveMatrix& matrix, std::uint32_t row, const Policy& policy);

/// What choose_pivot is likely to say, without looking at values where it can.
PivotChoice guess_pivot(const ActiveMatrix& matrix, std::uint32_t row, const Policy& policy);

}  // namespace jomega::analysis
