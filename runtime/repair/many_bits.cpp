#include <gmpxx.h>

#include <algorithm>
#include <map>
#include <set>

#include "runtime/repair/sparse_system.h"

namespace jomega::repair {
namespace {

constexpr mp_bitcnt_t fewest_bits = 192;
constexpr mp_bitcnt_t most_bits = 3072;
/// Stands for the logarithm of zero.
constexpr long no_exponent = -(1L << 50);

long exponent_of(const mpf_class& x) {
  long exponent = 0;
  return mpf_get_d_2exp(&exponent, x.get_mpf_t()) == 0 ? no_exponent : exponent;
}

Wide narrow(const mpf_class& x) {
  const long exponent = exponent_of(x);
  if (exponent < -1080) return 0.0;
  if (exponent > 1023) return std::nan("");
  const double high = x.get_d();
  return Wide(high) + Wide(mpf_class(x - high, x.get_prec()).get_d());
}

struct Big {
  mpf_class re;
  mpf_class im;

  Big(const WideComplex& z, mp_bitcnt_t bits)
      : re(z.re.value.x[0], bits), im(z.im.value.x[0], bits) {
    re += z.re.value.x[1];
    im += z.im.value.x[1];
  }
  long exponent() const { return std::max(exponent_of(re), exponent_of(im)); }
  bool is_zero() const { return sgn(re) == 0 && sgn(im) == 0; }

  Big times(const Big& other) const {
    Big result = *this;
    result.re = re * other.re - im * other.im;
    result.im = re * other.im + im * other.re;
    return result;
  }

  Big reciprocal() const {
    Big result = *this;
    const mpf_class norm(re * re + im * im, re.get_prec());
    result.re /= norm;
    result.im /= -norm;
    return result;
  }

  /// What cancels to the last few bits is rounding, and becomes the zero that it stands for.
  void subtract_product(const Big& a, const Big& b) {
    const long before = exponent();
    re -= a.re * b.re - a.im * b.im;
    im -= a.re * b.im + a.im * b.re;
    if (exponent() < before - static_cast<long>(re.get_prec()) + 32) re = im = 0;
  }
};

/// The right sides are further columns, from the system's size on.
class Elimination {
 public:
  Elimination(const SparseSystem& system, const WideVector& values,
              std::span<const WideVector> right_sides, mp_bitcnt_t bits)
      : size_(system.size), zero_({}, bits), rows_(system.size), rows_of_column_(system.size) {
    const Big plus({1.0}, bits), minus({-1.0}, bits);
    for_each_term(
        system, [&](std::uint32_t row, std::uint32_t column, const Stamp& stamp, bool is_negative) {
          subtract(row, column, Big(values[stamp.value], bits), is_negative ? plus : minus);
        });
    for (std::uint32_t side = 0; side < right_sides.size(); ++side) {
      for (std::uint32_t row = 0; row < size_; ++row) {
        if (size_of(right_sides[side][row]) > 0)
          subtract(row, size_ + side, Big(right_sides[side][row], bits), minus);
      }
    }
  }

  bool factorise(std::span<const int> column_order) {
    for (const int column : column_order) {
      if (rows_of_column_[column].empty()) return false;
      const std::uint32_t index = choose_row(column);
      auto& row = rows_[index];
      for (const auto& [place, value] : row) {
        if (place < size_) rows_of_column_[place].erase(index);
      }
      pivots_.push_back({index, static_cast<std::uint32_t>(column), row.at(column).reciprocal()});
      row.erase(column);
      for (const std::uint32_t target : rows_of_column_[column]) {
        const Big factor = rows_[target].at(column).times(pivots_.back().reciprocal);
        rows_[target].erase(column);
        for (const auto& [place, value] : row) subtract(target, place, factor, value);
      }
    }
    return true;
  }

  WideVector solve(std::uint32_t side) const {
    std::vector<Big> x(size_, zero_);
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
      const auto& row = rows_[pivot->row];
      const auto right = row.find(size_ + side);
      Big sum = right != row.end() ? right->second : zero_;
      for (const auto& [column, value] : row) {
        if (column < size_) sum.subtract_product(value, x[column]);
      }
      x[pivot->column] = sum.times(pivot->reciprocal);
    }
    WideVector result;
    result.reserve(size_);
    for (const Big& z : x) result.push_back({narrow(z.re), narrow(z.im)});
    return result;
  }

 private:
  struct Pivot {
    std::uint32_t row;
    std::uint32_t column;
    Big reciprocal;
  };

  void subtract(std::uint32_t row, std::uint32_t column, const Big& a, const Big& b) {
    const auto [entry, is_new] = rows_[row].try_emplace(column, zero_);
    entry->second.subtract_product(a, b);
    if (entry->second.is_zero()) {
      rows_[row].erase(entry);
      if (column < size_) rows_of_column_[column].erase(row);
    } else if (is_new && column < size_) {
      rows_of_column_[column].insert(row);
    }
  }

  /// The shortest row whose entry is not far below the column's largest. There are bits to spare.
  std::uint32_t choose_row(std::uint32_t column) const {
    constexpr long slack = 24;
    long largest = no_exponent;
    for (const std::uint32_t row : rows_of_column_[column])
      largest = std::max(largest, rows_[row].at(column).exponent());
    return *std::ranges::min_element(rows_of_column_[column], {}, [&](std::uint32_t row) {
      return std::pair(rows_[row].at(column).exponent() < largest - slack, rows_[row].size());
    });
  }

  std::uint32_t size_;
  Big zero_;
  std::vector<std::map<std::uint32_t, Big>> rows_;
  /// The rows not yet used as pivots that have an entry in each column.
  std::vector<std::set<std::uint32_t>> rows_of_column_;
  std::vector<Pivot> pivots_;
};

bool agree(const SparseSystem& system, const Solutions& a, const Solutions& b) {
  if (!a || !b) return false;
  for (std::size_t side = 0; side < a->size(); ++side) {
    for (const std::uint32_t k : system.watched) {
      if (!(size_of((*a)[side][k] - (*b)[side][k]) <= 1e-18 * size_of((*b)[side][k]))) return false;
    }
  }
  return true;
}

}  // namespace

Solutions solve_in_many_bits(const SparseSystem& system, std::span<const int> column_order,
                             const WideVector& values, std::span<const WideVector> right_sides) {
  Solutions before;
  for (mp_bitcnt_t bits = fewest_bits; bits <= most_bits; bits *= 2) {
    Elimination elimination(system, values, right_sides, bits);
    Solutions now;
    if (elimination.factorise(column_order)) {
      now.emplace();
      for (std::uint32_t side = 0; side < right_sides.size(); ++side)
        now->push_back(elimination.solve(side));
    } else if (bits > fewest_bits && !before) {
      break;
    }
    if (agree(system, before, now)) return now;
    before = std::move(now);
  }
  return std::nullopt;
}

}  // namespace jomega::repair
