#include "numeric/sparse_solver.h"

#include <klu.h>

#include <algorithm>
#include <numeric>

namespace jomega::numeric {

/// Many of a circuit's terms are 1, and a product in double-double is dear.
static PreciseComplex times(const PreciseComplex& value, const PreciseComplex& x) {
  return value == PreciseComplex{1.0} ? x : value * x;
}

template <class Number>
static void subtract_product(const SparseMatrix& matrix, const std::vector<Number>& values,
                             const std::vector<Number>& x, std::vector<Number>& from,
                             bool transposed) {
  for (const auto& [rows, columns, value] : matrix.terms) {
    const Number flow = times(values[value], across(x, transposed ? rows : columns));
    inject(from, transposed ? columns : rows, -flow);
  }
}

/// Compressed columns, and KLU's ordering of them.
struct SparseMatrix::Pattern {
  std::vector<int> starts;
  std::vector<int> rows;
  /// The entry that each call of for_each_entry's visitor adds to.
  std::vector<int> places;
  klu_common common{};
  klu_symbolic* symbolic = nullptr;

  ~Pattern() { klu_free_symbolic(&symbolic, &common); }
};

SparseMatrix::SparseMatrix(std::uint32_t order, std::vector<RankOne> sum, double pivot_tolerance)
    : size(order), terms(std::move(sum)), pattern_(std::make_unique<Pattern>()) {
  std::vector<std::array<std::uint32_t, 3>> entries;
  for_each_entry([&](std::uint32_t row, std::uint32_t column, std::uint32_t, bool) {
    entries.push_back({column, row, static_cast<std::uint32_t>(entries.size())});
  });
  std::ranges::sort(entries);
  auto& [starts, rows, places, common, symbolic] = *pattern_;
  starts.resize(size + 1);
  places.resize(entries.size());
  for (const auto& [column, row, entry] : entries) {
    if (starts[column + 1] == 0 || rows.back() != static_cast<int>(row)) {
      ++starts[column + 1];
      rows.push_back(static_cast<int>(row));
    }
    places[entry] = static_cast<int>(rows.size()) - 1;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  klu_defaults(&common);
  common.tol = pivot_tolerance;
  symbolic = klu_analyze(static_cast<int>(size), starts.data(), rows.data(), &common);
  if (common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
}

SparseMatrix::SparseMatrix(SparseMatrix&&) noexcept = default;
SparseMatrix::~SparseMatrix() = default;

std::span<const int> SparseMatrix::column_order() const { return {pattern_->symbolic->Q, size}; }

struct LuFactors::Klu {
  klu_common common{};
  klu_numeric* numeric = nullptr;

  ~Klu() { klu_z_free_numeric(&numeric, &common); }
};

LuFactors::LuFactors(const SparseMatrix& matrix, const Vector& values)
    : matrix_(matrix), klu_(std::make_unique<Klu>()) {
  SparseMatrix::Pattern& pattern = *matrix.pattern_;
  Vector entries(pattern.rows.size());
  const int* place = pattern.places.data();
  matrix.for_each_entry([&](std::uint32_t, std::uint32_t, std::uint32_t value, bool is_negative) {
    entries[*place++] += is_negative ? -values[value] : values[value];
  });
  klu_->common = pattern.common;
  klu_->numeric =
      klu_z_factor(pattern.starts.data(), pattern.rows.data(),
                   reinterpret_cast<double*>(entries.data()), pattern.symbolic, &klu_->common);
  if (klu_->common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
}

LuFactors::LuFactors(LuFactors&&) noexcept = default;
LuFactors::~LuFactors() = default;

bool LuFactors::exist() const { return klu_->numeric != nullptr; }

void LuFactors::substitute(Vector& vector, bool transposed) const {
  const auto size = static_cast<int>(matrix_.size);
  auto* const numbers = reinterpret_cast<double*>(vector.data());
  klu_symbolic* const symbolic = matrix_.pattern_->symbolic;
  if (transposed) {
    klu_z_tsolve(symbolic, klu_->numeric, size, 1, numbers, 0, &klu_->common);
  } else {
    klu_z_solve(symbolic, klu_->numeric, size, 1, numbers, &klu_->common);
  }
  std::fill(vector.begin() + size, vector.end(), 0);
}

LuFactors::Vector LuFactors::refine(const Vector& values, Vector right, Vector& x,
                                    bool transposed) const {
  subtract_product(matrix_, values, x, right, transposed);
  substitute(right, transposed);
  for (std::uint32_t k = 0; k < matrix_.size; ++k) x[k] += right[k];
  return right;
}

LuFactors::Vector LuFactors::refine(const PreciseVector& values, PreciseVector right,
                                    PreciseVector& x, bool transposed) const {
  if (!x.empty()) subtract_product(matrix_, values, x, right, transposed);
  x.resize(matrix_.size);
  Vector correction = rounded(right);
  substitute(correction, transposed);
  for (std::uint32_t k = 0; k < matrix_.size; ++k)
    x[k] = x[k] + PreciseComplex{correction[k].real(), correction[k].imag()};
  return correction;
}

}  // namespace jomega::numeric
