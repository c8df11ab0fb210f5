#include "numeric/precise_solve.h"

#include "numeric/big_float.h"
#include "numeric/elimination.h"
#include "support/hash.h"

namespace jomega::numeric {
namespace {

constexpr int most_refinements = 12;
/// A correction this small, twice in a row, leaves a double with every digit right.
constexpr double settled = 1e-18;
/// Nearer to underflow, a double-double has lost its second half.
constexpr double smallest = 1e-250;
constexpr mp_bitcnt_t fewest_bits = 192;
constexpr mp_bitcnt_t most_bits = 3072;
/// The last bits of a sum that are taken for the roundings of all the steps before it.
constexpr double noise_bits = 32;

struct Task {
  const SparseMatrix& matrix;
  const PreciseVector& values;
  std::span<const PreciseVector> right_sides;
  std::span<const std::uint32_t> watched;
  bool transposed;
};

double total_size(const LuFactors::Vector& vector) {
  double sum = 0;
  for (const std::complex<double> z : vector) sum += jomega::size_of(z);
  return sum;
}

bool is_settled(const Task& task, const LuFactors::Vector& change, const PreciseVector& x) {
  if (task.watched.empty()) return total_size(change) <= settled * total_size(rounded(x));
  return std::ranges::all_of(task.watched, [&](std::uint32_t k) {
    return jomega::size_of(change[k]) <= settled * size_of(x[k]);
  });
}

/// Whether refinement contracts for an arbitrary right side. A singular matrix can have factors,
/// by rounding, and even converge for a right side that happens to suit it; but not for this one.
bool contracts(const Task& task, const LuFactors& factors) {
  PreciseVector right(task.matrix.size), x;
  for (std::size_t k = 0; k < right.size(); ++k) right[k].re = arbitrary_share(k);
  const double first = total_size(factors.refine(task.values, right, x, task.transposed));
  return total_size(factors.refine(task.values, right, x, task.transposed)) < 1e-2 * first;
}

/// Whether the residual's own roundings would unsettle x. They are the same at every step, so
/// refinement can come to rest on them, as at the output of a balanced bridge.
bool is_noisy(const Task& task, const LuFactors& factors, const PreciseVector& x) {
  constexpr double rounding = 1e-31;
  const LuFactors::Vector values = rounded(task.values);
  LuFactors::Vector noise(task.matrix.size);
  for (const auto& [rows, columns, value] : task.matrix.terms) {
    const double flow =
        jomega::size_of(values[value]) * size_of(across(x, task.transposed ? rows : columns));
    for (const std::uint32_t k : task.transposed ? columns : rows) {
      if (k < noise.size()) noise[k] += rounding * flow * (2 * arbitrary_share(k) - 1);
    }
  }
  factors.substitute(noise, task.transposed);
  return !is_settled(task, noise, x);
}

Solutions solve_by_refinement(const Task& task) {
  const LuFactors factors(task.matrix, rounded(task.values));
  if (!factors.exist() || !contracts(task, factors)) return std::nullopt;
  std::vector<PreciseVector> solutions;
  for (const PreciseVector& right : task.right_sides) {
    PreciseVector& x = solutions.emplace_back();
    for (int step = 0, calm = 0; calm < 2; ++step) {
      const LuFactors::Vector change = factors.refine(task.values, right, x, task.transposed);
      const bool is_tiny = std::ranges::any_of(
          task.watched, [&](std::uint32_t k) { return !(size_of(x[k]) > smallest); });
      if (step == most_refinements || (step > 1 && is_tiny)) return std::nullopt;
      calm = !is_tiny && is_settled(task, change, x) ? calm + 1 : 0;
    }
    if (is_noisy(task, factors, x)) return std::nullopt;
  }
  return solutions;
}

Solutions solve_in_bits(const Task& task, mp_bitcnt_t bits) {
  const std::uint32_t size = task.matrix.size;
  std::vector<std::uint32_t> place(size);
  for (std::uint32_t k = 0; k < size; ++k) place[task.matrix.column_order()[k]] = k;
  Elimination<ComplexOf<BigFloat>> elimination(size, static_cast<double>(bits) - noise_bits);
  const auto add = [&](std::uint32_t row, std::uint32_t column, const PreciseComplex& z) {
    if (size_of(z) > 0) elimination.add(row, column, {{z.re, bits}, {z.im, bits}});
  };
  task.matrix.for_each_entry([&](auto row, auto column, auto value, bool is_negative) {
    if (task.transposed) std::swap(row, column);
    add(row, place[column], is_negative ? -task.values[value] : task.values[value]);
  });
  for (std::uint32_t side = 0; side < task.right_sides.size(); ++side) {
    for (std::uint32_t row = 0; row < size; ++row)
      add(row, size + side, task.right_sides[side][row]);
  }
  if (!elimination.factorise()) return std::nullopt;
  std::vector<PreciseVector> solutions(task.right_sides.size());
  for (std::uint32_t side = 0; side < solutions.size(); ++side) {
    const auto x = elimination.solve(size + side);
    for (const std::uint32_t k : place)
      solutions[side].push_back({x[k].re.narrowed(), x[k].im.narrowed()});
  }
  return solutions;
}

bool agree(const Task& task, const Solutions& a, const Solutions& b) {
  if (!a || !b) return false;
  for (std::size_t side = 0; side < a->size(); ++side) {
    LuFactors::Vector change(task.matrix.size);
    for (std::size_t k = 0; k < change.size(); ++k)
      change[k] = rounded((*a)[side][k] - (*b)[side][k]);
    if (!is_settled(task, change, (*b)[side])) return false;
  }
  return true;
}

}  // namespace

Solutions solve_precisely(const SparseMatrix& matrix, const PreciseVector& values,
                          std::span<const PreciseVector> right_sides,
                          std::span<const std::uint32_t> watched, bool transposed) {
  const Task task{matrix, values, right_sides, watched, transposed};
  if (Solutions refined = solve_by_refinement(task)) return refined;
  Solutions before;
  for (mp_bitcnt_t bits = fewest_bits; bits <= most_bits; bits *= 2) {
    Solutions now = solve_in_bits(task, bits);
    if (agree(task, before, now)) return now;
    if (!now && !before && bits > fewest_bits) break;
    before = std::move(now);
  }
  return std::nullopt;
}

}  // namespace jomega::numeric
