#include <klu.h>

#include <algorithm>

#include "ir/modular.h"
#include "runtime/repair/sparse_system.h"

namespace jomega::repair {
namespace {

using Complex = std::complex<double>;

constexpr int most_refinements = 12;
/// A correction this small, twice in a row, leaves a double with every digit right.
constexpr double settled = 1e-18;
/// Nearer to underflow, a double-double has lost its second half.
constexpr double smallest = 1e-250;

klu_common settings() {
  klu_common common;
  klu_defaults(&common);
  return common;
}

class Factors {
 public:
  Factors(int* starts, int* rows, std::vector<Complex>& entries, klu_symbolic* symbolic)
      : symbolic_(symbolic),
        numeric_(klu_z_factor(starts, rows, reinterpret_cast<double*>(entries.data()), symbolic,
                              &common_)) {}
  ~Factors() { klu_z_free_numeric(&numeric_, &common_); }
  Factors(const Factors&) = delete;
  Factors& operator=(const Factors&) = delete;

  bool exist() const { return numeric_ != nullptr; }
  void solve(std::vector<Complex>& x) {
    klu_z_solve(symbolic_, numeric_, static_cast<int>(x.size()), 1,
                reinterpret_cast<double*>(x.data()), &common_);
  }

 private:
  klu_common common_ = settings();
  klu_symbolic* symbolic_;
  klu_numeric* numeric_;
};

/// Improves x, and returns by how much.
std::vector<Complex> refine(const SparseSystem& system, const WideVector& values, Factors& factors,
                            WideVector residual, WideVector& x) {
  const bool is_first = x.empty();
  x.resize(system.size);
  for (const Stamp& stamp : std::span(system.stamps).first(is_first ? 0 : system.stamps.size())) {
    const WideComplex& value = values[stamp.value];
    WideComplex flow = across(x, stamp.columns);
    if (!(value == WideComplex{1.0})) flow = value * flow;
    if (stamp.rows[0] != no_index) residual[stamp.rows[0]] = residual[stamp.rows[0]] - flow;
    if (stamp.rows[1] != no_index) residual[stamp.rows[1]] = residual[stamp.rows[1]] + flow;
  }
  std::vector<Complex> correction(system.size);
  std::ranges::transform(residual, correction.begin(), rounded);
  factors.solve(correction);
  for (std::size_t k = 0; k < x.size(); ++k)
    x[k] = x[k] + WideComplex{correction[k].real(), correction[k].imag()};
  return correction;
}

/// Whether refinement contracts for an arbitrary right side. A singular matrix can have factors,
/// by rounding, and even converge for a right side that happens to suit it; but not for this one.
bool contracts(const SparseSystem& system, const WideVector& values, Factors& factors) {
  WideVector right(system.size), x;
  for (std::size_t k = 0; k < right.size(); ++k)
    right[k].re = static_cast<double>(ir::Residue::random(k).bits()) * 0x1p-61;
  const auto step = [&] {
    double size = 0;
    for (const Complex z : refine(system, values, factors, right, x))
      size += std::abs(z.real()) + std::abs(z.imag());
    return size;
  };
  const double first = step();
  return step() < 1e-2 * first;
}

}  // namespace

struct RefiningSolver::Pattern {
  std::vector<int> starts;
  std::vector<int> rows;
  /// The entry that each term adds to.
  std::vector<int> places;
  klu_symbolic* symbolic = nullptr;
};

RefiningSolver::RefiningSolver(const SparseSystem& system)
    : system_(system), pattern_(std::make_unique<Pattern>()) {
  std::vector<std::array<std::uint32_t, 3>> terms;
  for_each_term(system, [&](std::uint32_t row, std::uint32_t column, const Stamp&, bool) {
    terms.push_back({column, row, static_cast<std::uint32_t>(terms.size())});
  });
  std::ranges::sort(terms);
  auto& [starts, rows, places, symbolic] = *pattern_;
  starts.resize(system.size + 1);
  places.resize(terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const auto [column, row, term] = terms[k];
    if (k == 0 || column != terms[k - 1][0] || row != terms[k - 1][1]) {
      rows.push_back(static_cast<int>(row));
      ++starts[column + 1];
    }
    places[term] = static_cast<int>(rows.size()) - 1;
  }
  for (std::size_t k = 1; k < starts.size(); ++k) starts[k] += starts[k - 1];
  klu_common common = settings();
  symbolic = klu_analyze(static_cast<int>(system.size), starts.data(), rows.data(), &common);
  if (!symbolic) throw std::bad_alloc();
}

RefiningSolver::~RefiningSolver() {
  klu_common common = settings();
  klu_free_symbolic(&pattern_->symbolic, &common);
}

std::span<const int> RefiningSolver::column_order() const {
  return {pattern_->symbolic->Q, system_.size};
}

Solutions RefiningSolver::solve(const WideVector& values,
                                std::span<const WideVector> right_sides) const {
  std::vector<Complex> entries(pattern_->rows.size());
  auto place = pattern_->places.begin();
  for_each_term(system_, [&](std::uint32_t, std::uint32_t, const Stamp& stamp, bool is_negative) {
    entries[*place++] += is_negative ? -rounded(values[stamp.value]) : rounded(values[stamp.value]);
  });
  Factors factors(pattern_->starts.data(), pattern_->rows.data(), entries, pattern_->symbolic);
  if (!factors.exist() || !contracts(system_, values, factors)) return std::nullopt;
  std::vector<WideVector> solutions;
  for (const WideVector& right : right_sides) {
    WideVector& x = solutions.emplace_back();
    for (int step = 0, calm = 0; calm < 2; ++step) {
      if (step == most_refinements) return std::nullopt;
      const std::vector<Complex> correction = refine(system_, values, factors, right, x);
      const auto is_tiny = [&](std::uint32_t k) { return !(size_of(x[k]) > smallest); };
      if (step > 1 && std::ranges::any_of(system_.watched, is_tiny)) return std::nullopt;
      const bool is_settled = std::ranges::all_of(system_.watched, [&](std::uint32_t k) {
        return !is_tiny(k) && std::abs(correction[k]) <= settled * size_of(x[k]);
      });
      calm = is_settled ? calm + 1 : 0;
    }
  }
  return solutions;
}

}  // namespace jomega::repair
