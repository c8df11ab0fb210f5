#include "frontend/bias/matrix_dump.h"

#include <algorithm>
#include <charconv>

namespace jomega::bias {
namespace {

using Complex = std::complex<double>;

struct Entry {
  std::size_t row = 0;
  std::size_t column = 0;
  Complex value;
};

template <class Number>
bool take(std::string_view& text, Number& number) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(end - text.data());
  return error != std::errc::invalid_argument;
}

std::vector<Entry> read_entries(std::string_view text) {
  constexpr std::string_view mark = "\tcomplex\n";
  const std::size_t first = text.find(mark);
  if (first == text.npos || text.substr(0, first).find("LU form") == text.npos) return {};
  text.remove_prefix(first + mark.size());
  std::vector<Entry> entries;
  while (true) {
    std::size_t row = 0, column = 0;
    double re = 0, im = 0;
    if (!take(text, row) || !take(text, column) || !take(text, re) || !take(text, im)) return {};
    if (row == 0) return entries;
    entries.push_back({row, column, {re, im}});
  }
}

/// A sum of products, with the size of the terms in each of its parts.
struct Sum {
  Complex value;
  double real_size = 0;
  double imaginary_size = 0;

  void add(Complex a, Complex b) {
    value += a * b;
    real_size += std::abs(a.real() * b.real()) + std::abs(a.imag() * b.imag());
    imaginary_size += std::abs(a.real() * b.imag()) + std::abs(a.imag() * b.real());
  }

  Complex without_noise() const {
    constexpr double noise = 3e-14;
    return {std::abs(value.real()) > noise * real_size ? value.real() : 0,
            std::abs(value.imag()) > noise * imaginary_size ? value.imag() : 0};
  }
};

}  // namespace

// Columns come in pivot order, and a column's pivot is its first row that has not been one. The
// entries before it are U's, whose diagonal is 1; it is stored as its reciprocal; the rest are L's.
SparseRows multiply_factors(std::string_view dump) {
  const std::vector<Entry> entries = read_entries(dump);
  std::size_t size = 0;
  for (const Entry& entry : entries) size = std::max({size, entry.row + 1, entry.column + 1});
  if (size > entries.size() + 1) return {};
  SparseRows rows(size);
  std::vector<std::vector<Entry>> lower_by_pivot_row(size);
  for (std::size_t at = 0; at < entries.size();) {
    const std::size_t column = entries[at].column;
    std::map<std::size_t, Sum> sums;
    std::vector<Entry> lower;
    for (; at < entries.size() && entries[at].column == column; ++at) {
      Entry entry = entries[at];
      for (const Entry& left : lower_by_pivot_row[entry.row]) {
        sums[left.row].add(left.value, entry.value);
      }
      if (!lower_by_pivot_row[entry.row].empty()) continue;
      if (lower.empty()) entry.value = 1.0 / entry.value;
      sums[entry.row].add(entry.value, 1);
      lower.push_back(entry);
    }
    if (lower.empty()) return {};
    for (const auto& [row, sum] : sums) rows[row][column] = sum.without_noise();
    const std::size_t pivot_row = lower[0].row;
    lower_by_pivot_row[pivot_row] = std::move(lower);
  }
  return rows;
}

}  // namespace jomega::bias
