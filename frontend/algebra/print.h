#pragma once

#include <string>
#include <string_view>

#include "frontend/algebra/digits.h"
#include "frontend/algebra/symbols.h"

namespace jomega::algebra {

enum class Notation { sympy, latex };

/// Writes polynomials by rising powers of s, with the common factor of each coefficient in front.
class Printer {
 public:
  Printer(const Symbols& symbols, Notation notation, int digits = usual_digits);

  std::string fraction(const Fraction& fraction) const;
  std::string polynomial(const Polynomial& polynomial) const;
  std::string term(const mpq_class& factor, const Monomial& monomial) const;

  /// A parameter's name as an identifier, which no other symbol has: X1_R3 for X1.R3.
  const std::string& identifier(Symbol symbol) const { return identifiers_[symbol]; }

 private:
  std::string name(Symbol symbol) const;
  std::string call(const SymbolInfo& info) const;
  std::string number(const mpq_class& magnitude) const;
  std::vector<std::string> factors(const Monomial& monomial, int side) const;
  std::string product(const std::vector<std::string>& factors) const;
  std::string bracketed(const std::string& text) const;
  std::string sum_of_terms(const Polynomial& polynomial) const;
  std::string coefficient(const Polynomial& polynomial, int power) const;

  const Symbols& symbols_;
  bool latex_;
  int digits_;
  std::vector<std::string> identifiers_;
  /// Empty for a call.
  std::vector<std::string> spellings_;
};

/// The summand may start with a minus sign.
void append_summand(std::string& sum, const std::string& summand);

/// A number of any size in up to so many digits: "0.25", "4.7e-1200".
std::string decimal(const mpq_class& number, int most_digits = usual_digits);

/// Whether `sympify` reads an identifier as anything but a symbol, as it does E1, I and gamma.
bool is_taken_in_sympy(std::string_view identifier);

}  // namespace jomega::algebra
