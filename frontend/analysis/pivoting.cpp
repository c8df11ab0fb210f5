// A kernel freezes its pivots, so each must be sound across the whole band. All voltage entries of
// a row have one unit, and so have all its current entries: a pivot is measured against its kind.

#include "frontend/analysis/active_matrix.h"
#include "support/hash.h"

namespace jomega::analysis {
namespace {

using Tier = PivotChoice::Tier;
using Role = Column::Role;

struct RowSurvey {
  Samples largest_voltage{};
  Samples largest_current{};
  /// Its symbol means nothing.
  Quantity implicit;
  int current_count = 0;
};

RowSurvey survey(const ActiveMatrix& matrix, const ActiveMatrix::Row& row) {
  RowSurvey result;
  result.implicit.symbol = Symbol(1);
  for (const auto& [index, value] : row.entries) {
    const BlockColumn& column = matrix.columns[index];
    if (column.role == Role::excitation) continue;
    Samples& largest = column.is_voltage() ? result.largest_voltage : result.largest_current;
    for (std::size_t k = 0; k < sample_count; ++k) largest[k] = std::max(largest[k], value.size(k));
    result.current_count += !column.is_voltage();
    if (!column.is_voltage() || !row.is_implicit) continue;
    result.implicit.residue = result.implicit.residue - value.residue;
    result.implicit.depends_on_s |= value.depends_on_s;
    for (std::size_t k = 0; k < sample_count; ++k) {
      result.implicit.re[k] -= value.re[k];
      result.implicit.im[k] -= value.im[k];
    }
  }
  return result;
}

double quality(const Quantity& pivot, const Samples& largest) {
  double worst = 1;
  for (std::size_t k = 0; k < sample_count; ++k) {
    const double share = pivot.size(k) / largest[k];
    worst = share > 0 ? std::min(worst, share) : 0;
  }
  return worst;
}

/// The multiplications that a pivot takes, and the divisions of the shorter of its row and column.
double markowitz(const ActiveMatrix& matrix, std::uint32_t row, std::uint32_t column, bool is_unit,
                 const Policy& policy) {
  const auto across = static_cast<double>(matrix.rows[row].length() - 1);
  const auto down = static_cast<double>(matrix.columns[column].length - 1);
  const double cost = across * down + (is_unit ? 0 : std::min(across, down));
  if (policy.seed == 0) return cost;
  const std::uint64_t key = (policy.seed << 40) ^ (std::uint64_t{row} << 20) ^ column;
  const double noise = arbitrary_share(key);
  return (cost + 1) * (1 + noise * static_cast<double>(1 + policy.seed % 4) / 2);
}

}  // namespace

PivotChoice choose_pivot(const ActiveMatrix& matrix, std::uint32_t index, const Policy& policy) {
  const ActiveMatrix::Row& row = matrix.rows[index];
  const RowSurvey found = survey(matrix, row);
  const bool is_node = row.role == Row::Role::node;
  const bool is_in_series = found.current_count == 2 && row.entries.size() == 2;
  PivotChoice diagonal, other;
  bool has_sound_diagonal = false;
  const auto consider = [&](std::uint32_t place, const Quantity& value) {
    const ActiveMatrix::Column& column = matrix.columns[place];
    if (value.is_zero() || column.role == Role::held || column.role == Role::excitation) return;
    const bool is_voltage = column.is_voltage(), is_diagonal = place == row.diagonal;
    const double share = quality(value, is_voltage ? found.largest_voltage : found.largest_current);
    bool is_sound = share >= policy.threshold;
    Tier tier = column.is_late ? Tier::late : Tier::good;
    if (!policy.compact) {
      // A node's voltage in terms of several currents would put its large impedance into each of
      // their equations, only to cancel there. Their own equations go first, or else the currents.
      // Where two coils meet and nothing else, one current simply is the other.
      if (is_node && found.current_count > 1 && !is_in_series) {
        is_sound &= !is_voltage;
        tier = Tier::detour;
      }
      if (!is_voltage && !is_diagonal && !value.symbol.is_unit()) tier = Tier::detour;
      is_sound &= is_diagonal || !policy.reciprocal;
      has_sound_diagonal |= is_diagonal && is_sound;
    }
    if (!column.is_internal) return;
    PivotChoice choice{Tier::last_resort, -share, place};
    if (is_sound) {
      choice = {tier, markowitz(matrix, index, place, value.symbol.is_unit(), policy), place};
      // A reciprocal that does not depend on s is taken once for a whole sweep.
      if (!policy.compact && !value.depends_on_s) choice.cost /= 2;
    }
    PivotChoice& best = is_diagonal ? diagonal : other;
    best = std::min(best, choice);
  };
  if (row.is_implicit) consider(row.diagonal, found.implicit);
  for (const auto& [place, value] : row.entries) consider(place, value);
  if (has_sound_diagonal && diagonal.tier != Tier::none) return diagonal;
  if (has_sound_diagonal && other.tier != Tier::none) return {Tier::last_resort, 0, other.column};
  return std::min(diagonal, other);
}

PivotChoice guess_pivot(const ActiveMatrix& matrix, std::uint32_t row, const Policy& policy) {
  const std::uint32_t diagonal = matrix.rows[row].diagonal;
  if (!policy.reciprocal || policy.compact || !matrix.columns[diagonal].is_internal) {
    return choose_pivot(matrix, row, policy);
  }
  return {matrix.columns[diagonal].is_late ? Tier::late : Tier::good,
          markowitz(matrix, row, diagonal, false, policy), diagonal};
}

std::optional<std::vector<Quantity>> reuse(const Reduction& reduction, const BlockMatrix& matrix,
                                           const Policy& policy) {
  const std::vector<Quantity> symbols = replay(reduction.steps, matrix.inputs);
  std::size_t next = 0;
  for (const Reduction::Pivot& pivot : reduction.pivots) {
    Samples largest{};
    for (; next < pivot.entries_end; ++next) {
      const auto [column, symbol] = reduction.entries[next];
      if (matrix.columns[column].role == Role::excitation ||
          matrix.columns[column].is_voltage() != matrix.columns[pivot.column].is_voltage()) {
        continue;
      }
      for (std::size_t k = 0; k < sample_count; ++k) {
        largest[k] = std::max(largest[k], symbols[symbol.index()].size(k));
      }
    }
    if (quality(symbols[pivot.pivot.index()], largest) < policy.threshold / 2) return std::nullopt;
  }
  std::vector<Quantity> values;
  for (; next < reduction.entries.size(); ++next) {
    const Symbol symbol = reduction.entries[next].symbol;
    values.push_back(symbol.is_negative() ? -symbols[symbol.index()] : symbols[symbol.index()]);
  }
  return values;
}

}  // namespace jomega::analysis
