#include "frontend/algebra/residues.h"

namespace jomega::algebra {
namespace {

Residue whole_residue(const mpz_class& number) {
  const std::uint64_t bits = mpz_fdiv_ui(number.get_mpz_t(), Residue::prime);
  return Residue(static_cast<double>(bits >> 32)) * Residue(0x1p32) +
         Residue(static_cast<double>(bits & 0xffffffff));
}

}  // namespace

Residue to_residue(const mpq_class& number) {
  const Residue numerator = whole_residue(number.get_num());
  return number.get_den() == 1 ? numerator : numerator / whole_residue(number.get_den());
}

void trim(ResiduePolynomial& polynomial) {
  while (!polynomial.empty() && polynomial.back().is_zero()) polynomial.pop_back();
}

ResiduePolynomial multiply(const ResiduePolynomial& a, const ResiduePolynomial& b) {
  if (a.empty() || b.empty()) return {};
  ResiduePolynomial product(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t k = 0; k < b.size(); ++k) product[i + k] = product[i + k] + a[i] * b[k];
  }
  return product;
}

std::size_t common_degree(ResiduePolynomial a, ResiduePolynomial b) {
  while (!b.empty()) {
    const Residue lead = b.back().inverse();
    while (a.size() >= b.size()) {
      const Residue factor = a.back() * lead;
      const std::size_t shift = a.size() - b.size();
      for (std::size_t k = 0; k < b.size(); ++k) a[shift + k] = a[shift + k] - factor * b[k];
      trim(a);
    }
    std::swap(a, b);
  }
  return a.size() - 1;
}

ResiduePolynomial interpolate(Residue first, std::vector<Residue> values) {
  // Newton's divided differences, and then Horner's rule on his form.
  const std::size_t count = values.size();
  for (std::size_t order = 1; order < count; ++order) {
    const Residue gap = Residue(static_cast<double>(order)).inverse();
    for (std::size_t k = count - 1; k >= order; --k) values[k] = (values[k] - values[k - 1]) * gap;
  }
  ResiduePolynomial result;
  for (std::size_t k = count; k-- > 0;) {
    result = multiply(result, {-(first + Residue(static_cast<double>(k))), Residue(1.0)});
    if (result.empty()) result.emplace_back();
    result[0] = result[0] + values[k];
    trim(result);
  }
  return result;
}

}  // namespace jomega::algebra
