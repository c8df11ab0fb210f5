#include <doctest/doctest.h>

#include <numbers>
#include <random>

#include "frontend/algebra/cancel.h"
#include "frontend/algebra/print.h"
#include "frontend/algebra/residues.h"
#include "numeric/pattern.h"

namespace jomega::algebra {
namespace {

/// Its constant term keeps it free of a common monomial.
Polynomial random_polynomial(std::mt19937& random, Symbol first, Symbol count) {
  Polynomial result(1);
  for (int term = 0; term < 3; ++term) {
    Polynomial product = Polynomial::power(first + random() % count).times(1 + random() % 5);
    if (random() % 2 == 0) product = product * Polynomial::power(first + random() % count);
    result = result + product;
  }
  return result;
}

TEST_CASE("a double reads as the number that was written") {
  CHECK(to_rational(0.1) == mpq_class(1, 10));
  CHECK(to_rational(4.7 * 1e-9) == mpq_class(47, 10000000000));
  CHECK(to_rational(-1.0 / 4700) == mpq_class(-1, 4700));
  CHECK(to_rational(std::numbers::pi) == mpq_class("31415926535897931/10000000000000000"));
}

TEST_CASE("numbers print at any size") {
  CHECK(decimal(mpq_class(1, 4)) == "0.25");
  CHECK(decimal(-4700) == "-4700");
  CHECK(decimal(mpq_class(25, 2)) == "12.5");
  const mpq_class tiny = to_rational(1e-300);
  CHECK(decimal(47 * tiny * tiny * tiny) == "4.7e-899");
}

TEST_CASE("a common factor cancels, whichever symbols it shares with the rest") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const Polynomial a = random_polynomial(random, 2, 3);
    // Irreducible, as it is linear in a symbol of its own, and so prime to a.
    const Polynomial b = random_polynomial(random, 2, 4) + Polynomial::power(9);
    Polynomial common = random_polynomial(random, 2 + trial % 6, 3);
    if (trial % 3 == 0) common = common * common;
    common = common.times(mpq_class(-2, 3), {{3, -2}});
    const Fraction reduced = lowest_terms({a * common, b * common});
    CHECK((reduced.numerator == a));
    CHECK((reduced.denominator == b));
  }
}

TEST_CASE("a polynomial is found again from its values, and a common degree from two") {
  const auto linear = [](double root) { return ResiduePolynomial{Residue(-root), Residue(1.0)}; };
  const ResiduePolynomial cubic = multiply(multiply(linear(1), linear(2)), linear(2));
  std::vector<Residue> values;
  for (double x = 7; values.size() < 6; ++x) values.emplace_back((x - 1) * (x - 2) * (x - 2));
  CHECK((interpolate(Residue(7.0), values) == cubic));
  CHECK(common_degree(cubic, multiply(linear(2), linear(3))) == 1);
  CHECK(common_degree(cubic, linear(5)) == 0);
}

TEST_CASE("a triangular matrix falls into blocks, and a singular one is told") {
  using Places = std::vector<std::array<std::uint32_t, 2>>;
  CHECK(numeric::find_block_form(3, Places{{1, 1}, {0, 0}, {0, 1}, {1, 0}, {2, 0}, {2, 2}})
            ->starts.size() == 3);
  CHECK(!numeric::find_block_form(2, Places{{0, 0}, {1, 0}}));
  CHECK(numeric::is_odd_permutation(std::vector<std::uint32_t>{10, 30, 20}));
  CHECK(!numeric::is_odd_permutation(std::vector<std::uint32_t>{20, 30, 10}));
}

}  // namespace
}  // namespace jomega::algebra
