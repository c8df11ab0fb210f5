#include "frontend/algebra/print.h"

#include <fmt/core.h>

#include <algorithm>

#include "support/ascii.h"
#include "support/identifiers.h"

namespace jomega::algebra {
namespace {

using ir::Op;

std::string as_identifier(std::string name) {
  std::ranges::replace_if(name, [](char c) { return !is_alphanumeric(c); }, '_');
  return is_letter(name[0]) ? name : "x" + name;
}

/// The first letter is the quantity, and the rest and the instance tell which: R_{1} for R1,
/// C_{\mathrm{pi,X1}} for X1.Cpi, \tau_{2} for tau2.
std::string latex_name(const std::string& name) {
  constexpr std::string_view greek = " alpha beta gamma delta eta lambda mu omega rho tau zeta ";
  const std::size_t own = name.ends_with('.') ? 0 : name.rfind('.') + 1;
  const std::string identifier = as_identifier(name.substr(own));
  const std::string word(identifier.begin(), std::ranges::find_if_not(identifier, is_letter));
  const bool is_greek = greek.find(" " + word + " ") != std::string_view::npos;
  std::string quantity = is_greek ? "\\" + word : word.substr(0, 1);
  std::string which = identifier.substr(is_greek ? word.size() : 1), subscript;
  if (own > 0) which += (which.empty() ? "" : ",") + as_identifier(name.substr(0, own - 1));
  for (const char c : which) subscript += c == '_' ? std::string("\\_") : std::string(1, c);
  if (which.empty()) return quantity;
  if (!std::ranges::all_of(which, is_digit)) subscript = "\\mathrm{" + subscript + "}";
  return quantity + "_{" + subscript + "}";
}

/// What is worth writing in front of a sum: a minus that all terms have, and a whole divisor.
mpq_class leading_number(const Polynomial& sum) {
  const bool negative =
      std::ranges::all_of(sum.terms(), [](const auto& term) { return term.second < 0; });
  const mpq_class common = sum.common_number();
  return (negative ? -1 : 1) * (common.get_den() == 1 ? common : mpq_class(1));
}

/// SymPy's spelling of an operation, with {0}, {1} and {2} for the operands.
std::string sympy_pattern(Op op) {
  switch (op) {
    case Op::neg: return "(-({0}))";
    case Op::add: return "({0} + ({1}))";
    case Op::sub: return "({0} - ({1}))";
    case Op::mul: return "(({0})*({1}))";
    case Op::div: return "(({0})/({1}))";
    case Op::mul_add: return "(({0})*({1}) + ({2}))";
    case Op::mul_sub: return "(({0})*({1}) - ({2}))";
    case Op::neg_mul_add: return "({2} - ({0})*({1}))";
    case Op::neg_mul_sub: return "(-({0})*({1}) - ({2}))";
    case Op::abs: return "Abs({0})";
    case Op::atan2: return "atan2({0}, {1})";
    case Op::pow: return "Pow({0}, {1})";
    case Op::min: return "Min({0}, {1})";
    case Op::max: return "Max({0}, {1})";
    case Op::less: return "Heaviside({1} - ({0}), 0)";
    case Op::select: return "Piecewise(({1}, Ne({0}, 0)), ({2}, True))";
    default: return std::string(ir::name_of(op)) + "({0})";
  }
}

}  // namespace

void append_summand(std::string& sum, const std::string& summand) {
  if (sum.empty()) {
    sum = summand;
  } else {
    sum += summand[0] == '-' ? " - " + summand.substr(1) : " + " + summand;
  }
}

std::string decimal(const mpq_class& number, int most_digits) {
  if (number == 0) return "0";
  mp_exp_t point = 0;
  std::string digits =
      mpf_class(abs(number), 60 + mp_bitcnt_t{4} * most_digits).get_str(point, 10, most_digits);
  const auto count = static_cast<mp_exp_t>(digits.size());
  if (point > 6 || point < -2) {
    if (count > 1) digits.insert(1, ".");
    digits += fmt::format("e{}", point - 1);
  } else if (point <= 0) {
    digits = "0." + std::string(-point, '0') + digits;
  } else if (point >= count) {
    digits.append(point - count, '0');
  } else {
    digits.insert(point, ".");
  }
  return number < 0 ? "-" + digits : digits;
}

Printer::Printer(const Symbols& symbols, Notation notation, int digits)
    : symbols_(symbols),
      latex_(notation == Notation::latex),
      digits_(digits),
      identifiers_(symbols.all().size()),
      spellings_(identifiers_.size()) {
  spellings_[s_symbol] = "s";
  spellings_[j_symbol] = latex_ ? "\\mathrm{j}" : "I";
  std::vector<Symbol> named;
  std::vector<std::string> names;
  for (Symbol symbol = j_symbol + 1; symbol < identifiers_.size(); ++symbol) {
    if (symbols[symbol].name.empty()) continue;
    named.push_back(symbol);
    names.push_back(symbols[symbol].name);
  }
  UniqueNames taken(UniqueNames::Case::counts, UniqueNames::underscored);
  taken.claim("s");
  const std::vector<std::string> made = taken.make_all(names, as_identifier);
  for (std::size_t k = 0; k < named.size(); ++k) {
    const std::string& identifier = identifiers_[named[k]] = made[k];
    spellings_[named[k]] = latex_ ? latex_name(names[k] == "s" ? identifier : names[k])
                           : is_taken_in_sympy(identifier) ? "Symbol('" + identifier + "')"
                                                           : identifier;
  }
}

std::string Printer::name(Symbol symbol) const {
  return spellings_[symbol].empty() ? call(symbols_[symbol]) : spellings_[symbol];
}

std::string Printer::call(const SymbolInfo& info) const {
  std::vector<std::string> x;
  x.reserve(3);
  for (const Fraction& operand : info.operands) x.push_back(fraction(operand));
  if (!latex_) {
    x.resize(3);
    return fmt::format(fmt::runtime(sympy_pattern(info.function)), x[0], x[1], x[2]);
  }
  if (info.function == Op::sqrt) return "\\sqrt{" + x[0] + "}";
  if (info.function == Op::pow) return "{" + bracketed(x[0]) + "^{" + x[1] + "}}";
  for (std::size_t k = 1; k < x.size(); ++k) x[0] += ", " + x[k];
  std::string function(ir::name_of(info.function));
  std::erase(function, '_');
  return "\\mathrm{" + function + "}" + bracketed(x[0]);
}

std::string Printer::number(const mpq_class& magnitude) const {
  std::string text = decimal(magnitude, digits_);
  const std::size_t mark = text.find('e');
  if (!latex_ || mark == std::string::npos) return text;
  const std::string power = "10^{" + text.substr(mark + 1) + "}";
  return text.starts_with("1e") ? power : text.substr(0, mark) + " \\cdot " + power;
}

/// The factors above the line if `side` is 1, and below it if it is -1.
std::vector<std::string> Printer::factors(const Monomial& monomial, int side) const {
  std::vector<std::string> result, under_root;
  for (const Power power : monomial) {
    int exponent = power.exponent * side;
    if (exponent < 0) continue;
    const std::string base = name(power.symbol);
    if (symbols_[power.symbol].is_root) {
      if (exponent % 2 != 0) under_root.push_back(base);
      exponent /= 2;
    }
    if (exponent == 1) result.push_back(base);
    if (exponent <= 1) continue;
    result.push_back(latex_ ? fmt::format("{}^{{{}}}", base, exponent)
                            : fmt::format("{}**{}", base, exponent));
  }
  if (!under_root.empty()) {
    result.push_back(latex_ ? "\\sqrt{" + product(under_root) + "}"
                            : "sqrt(" + product(under_root) + ")");
  }
  return result;
}

std::string Printer::product(const std::vector<std::string>& factors) const {
  std::string text;
  for (const std::string& factor : factors) {
    text += text.empty() ? factor : (latex_ ? " " : "*") + factor;
  }
  return text.empty() ? "1" : text;
}

std::string Printer::bracketed(const std::string& text) const {
  return latex_ ? "\\left(" + text + "\\right)" : "(" + text + ")";
}

std::string Printer::term(const mpq_class& factor, const Monomial& monomial) const {
  std::vector<std::string> above = factors(monomial, 1);
  const std::vector<std::string> below = factors(monomial, -1);
  if (abs(factor) != 1) above.insert(above.begin(), number(abs(factor)));
  const std::string sign = factor < 0 ? "-" : "";
  if (below.empty()) return sign + product(above);
  if (latex_) return sign + "\\frac{" + product(above) + "}{" + product(below) + "}";
  return sign + product(above) + "/" + (below.size() > 1 ? bracketed(product(below)) : below[0]);
}

std::string Printer::sum_of_terms(const Polynomial& polynomial) const {
  std::string sum;
  for (const int sign : {1, -1}) {
    for (auto at = polynomial.terms().rbegin(); at != polynomial.terms().rend(); ++at) {
      if (sgn(at->second) == sign) append_summand(sum, term(at->second, at->first));
    }
  }
  return sum;
}

std::string Printer::coefficient(const Polynomial& polynomial, int power) const {
  const Monomial s = power == 0 ? Monomial{} : Monomial{{s_symbol, power}};
  const Monomial common = polynomial.common_monomial();
  if (polynomial.size() == 1 || (power == 0 && common.empty())) {
    return sum_of_terms(polynomial.times(1, s));
  }
  const mpq_class number = leading_number(polynomial);
  return product({term(number, s * common),
                  bracketed(sum_of_terms(polynomial.times(1 / number, inverse(common))))});
}

std::string Printer::polynomial(const Polynomial& polynomial) const {
  std::string sum;
  for (const auto& [power, part] : polynomial.coefficients(s_symbol)) {
    append_summand(sum, coefficient(part, power));
  }
  return sum.empty() ? "0" : sum;
}

std::string Printer::fraction(const Fraction& fraction) const {
  if (fraction.denominator == Polynomial(1)) return polynomial(fraction.numerator);
  // What divides the whole numerator goes in front of it.
  const Polynomial& whole = fraction.numerator;
  const bool negative = leading_number(whole) < 0;
  const int sign = negative ? -1 : 1;
  const Monomial common = whole.size() > 1 ? whole.common_monomial() : Monomial{};
  std::string above = polynomial(whole.times(sign, inverse(common)));
  if (whole.size() > 1 && (!latex_ || !common.empty())) above = bracketed(above);
  if (!common.empty()) above = product({term(1, common), above});
  const std::string below = polynomial(fraction.denominator), minus = negative ? "-" : "";
  if (latex_) return minus + "\\frac{" + above + "}{" + below + "}";
  const bool is_bare = below.find_first_of("*/ ") == std::string::npos;
  return minus + above + "/" + (is_bare ? below : bracketed(below));
}

}  // namespace jomega::algebra
