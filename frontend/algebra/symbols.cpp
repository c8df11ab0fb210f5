#include "frontend/algebra/symbols.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>

#include "frontend/circuit/parameters.h"
#include "ir/evaluate.h"
#include "support/fail.h"
#include "support/names.h"

namespace jomega::algebra {
namespace {

using ir::Op;

/// Values that grow past these are left as calls, or refused if they depend on s.
constexpr std::size_t most_terms = 400;
constexpr int highest_power = 200;
constexpr std::size_t most_words = 40'000;

bool holds(const Fraction& fraction, Symbol symbol) {
  return fraction.numerator.holds(symbol) || fraction.denominator.holds(symbol);
}

bool is_monomial(const Fraction& fraction) {
  return fraction.numerator.size() == 1 && fraction.denominator.is_constant();
}

bool is_modest(const Polynomial& polynomial) {
  for (const auto& term : polynomial.terms()) {
    for (const Power power : term.first) {
      if (std::abs(power.exponent) > highest_power) return false;
    }
  }
  return polynomial.size() <= most_terms && polynomial.weight() <= most_words;
}

Polynomial with_j_squared_as_minus_one(const Polynomial& polynomial) {
  if (!polynomial.holds(j_symbol)) return polynomial;
  Polynomial result;
  for (const auto& [exponent, part] : polynomial.coefficients(j_symbol)) {
    result.add_product(Polynomial::power(j_symbol, exponent & 1), part, (exponent & 2) != 0);
  }
  return result;
}

std::optional<Fraction> quotient(const Polynomial& above, const Polynomial& below) {
  Fraction result{above, with_j_squared_as_minus_one(below)};
  if (result.denominator.is_zero()) return std::nullopt;
  if (result.denominator.size() == 1) {
    const auto [monomial, factor] = *result.denominator.terms().begin();
    result = {above.times(1 / factor, inverse(monomial))};
  }
  result.numerator = with_j_squared_as_minus_one(result.numerator);
  if (!is_modest(result.numerator) || !is_modest(result.denominator)) return std::nullopt;
  return result;
}

Fraction negated(const Fraction& a) { return {-a.numerator, a.denominator}; }

std::optional<Fraction> product(const Fraction& a, const Fraction& b) {
  return quotient(a.numerator * b.numerator, a.denominator * b.denominator);
}

std::optional<Fraction> sum(const Fraction& a, const Fraction& b) {
  if (a.denominator == b.denominator) return quotient(a.numerator + b.numerator, a.denominator);
  return quotient(a.numerator * b.denominator + b.numerator * a.denominator,
                  a.denominator * b.denominator);
}

std::optional<Fraction> whole_power(const Fraction& base, const Fraction& exponent) {
  if (!is_monomial(exponent) || !exponent.numerator.is_constant()) return std::nullopt;
  const mpq_class count = exponent.numerator.terms().begin()->second;
  if (count.get_den() != 1 || abs(count) > highest_power) return std::nullopt;
  const Fraction factor = count > 0 ? base : Fraction{base.denominator, base.numerator};
  std::optional<Fraction> result = Fraction{Polynomial(1)};
  for (int k = 0; result && k < abs(count); ++k) result = product(*result, factor);
  return result;
}

/// Exact if the root is rational.
mpq_class square_root(const mpq_class& number, mp_bitcnt_t bits) {
  mpq_class root(sqrt(mpz_class(number.get_num() * number.get_den() << 2 * bits)), number.get_den()
                                                                                       << bits);
  root.canonicalize();
  return root;
}

std::optional<Fraction> square_root(const Fraction& square, mp_bitcnt_t bits) {
  if (square.numerator.is_zero()) return square;
  if (!is_monomial(square)) return std::nullopt;
  auto [monomial, factor] = std::pair<Monomial, mpq_class>(*square.numerator.terms().begin());
  for (Power& power : monomial) {
    if (power.exponent % 2 != 0) return std::nullopt;
    power.exponent /= 2;
  }
  if (factor < 0) return std::nullopt;
  return Fraction{Polynomial(square_root(factor, bits), monomial)};
}

/// A phase of 90 or 180 degrees leaves a rounding error where a part should be zero.
Fraction without_dust(const Fraction& part, const Fraction& other) {
  if (!is_monomial(part) || !is_monomial(other)) return part;
  const auto& [monomial, factor] = *part.numerator.terms().begin();
  const auto& [other_monomial, other_factor] = *other.numerator.terms().begin();
  const bool is_dust = monomial == other_monomial && abs(factor) < abs(other_factor) * 1e-15;
  return is_dust ? Fraction{} : part;
}

std::optional<Fraction> apply_rational(Op op, const std::vector<Fraction>& x) {
  if (ir::is_fused(op)) {
    const auto term = product(ir::negates_product(op) ? negated(x[0]) : x[0], x[1]);
    return term ? sum(*term, ir::negates_addend(op) ? negated(x[2]) : x[2]) : term;
  }
  switch (op) {
    case Op::neg: return negated(x[0]);
    case Op::add: return sum(x[0], x[1]);
    case Op::sub: return sum(x[0], negated(x[1]));
    case Op::mul: return product(x[0], x[1]);
    case Op::div: return product(x[0], {x[1].denominator, x[1].numerator});
    case Op::pow: return whole_power(x[0], x[1]);
    case Op::complex: {
      const auto imaginary = product({Polynomial::power(j_symbol)}, without_dust(x[1], x[0]));
      return imaginary ? sum(without_dust(x[0], x[1]), *imaginary) : imaginary;
    }
    default: return std::nullopt;
  }
}

/// Whether each parameter is a factor of something whose square root is taken.
std::vector<bool> find_rooted(const ir::Program& program) {
  std::vector<bool> under_root(program.size()), rooted(program.parameters.size());
  for (ir::Value v = program.size(); v-- > 0;) {
    const Op op = program[v].op;
    if (under_root[v] && op == Op::parameter) rooted[program[v].index()] = true;
    const bool is_product = op == Op::mul || op == Op::div || op == Op::given_or;
    if (op == Op::sqrt || (under_root[v] && is_product)) {
      for (const ir::Value operand : program[v].operands()) under_root[operand] = true;
    }
  }
  return rooted;
}

int place_in_product(const std::string& name) {
  const char letter = name[name.rfind('.') + 1];
  const std::size_t place = std::string_view("RLC").find(
      static_cast<char>(std::toupper(static_cast<unsigned char>(letter))));
  return place == std::string_view::npos ? -1 : static_cast<int>(place);
}

}  // namespace

Symbols::Symbols(const ir::Program& program, std::span<const std::string> followed,
                 unsigned root_bits)
    : followed_(followed.begin(), followed.end()), root_bits_(root_bits) {
  std::vector<double> values = program.defaults();
  const auto numbers = ir::evaluate_values(program, values, {0, 1});
  for (std::size_t k = 0; const ir::Value formula : find_formulas(program)) {
    if (formula != ir::no_value) values[k] = numbers[formula].real();
    ++k;
  }
  declare({"s"});
  declare({"j"});
  declare_parameters(program, values);
  for (ir::Value v = 0; v < program.size(); ++v) {
    fractions_.push_back(read(program, v, numbers[v].real()));
  }
}

std::optional<Symbols> Symbols::with_finer_roots(const ir::Program& program) const {
  if (!has_rounded_root_) return std::nullopt;
  return Symbols(program, followed_, 2 * root_bits_);
}

void Symbols::declare(SymbolInfo info) {
  const mpq_class number = std::isfinite(info.value) ? to_rational(info.value) : 0;
  numbers_.push_back(info.is_root ? square_root(number, root_bits_) : number);
  symbols_.push_back(std::move(info));
}

void Symbols::declare_parameters(const ir::Program& program, const std::vector<double>& values) {
  std::vector<std::uint32_t> order(values.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, {}, [&](std::uint32_t p) {
    return std::pair(place_in_product(program.parameters[p].name), p);
  });
  const std::vector<bool> rooted = find_rooted(program);
  symbol_of_parameter_.resize(order.size());
  for (const std::uint32_t p : order) {
    symbol_of_parameter_[p] = static_cast<Symbol>(symbols_.size());
    declare({program.parameters[p].name, values[p], rooted[p] && !(values[p] < 0)});
  }
}

bool Symbols::holds_followed(const Fraction& formula) const {
  if (followed_.empty()) return false;
  const auto is_followed = [this](Power power) {
    const SymbolInfo& info = symbols_[power.symbol];
    return std::ranges::any_of(followed_,
                               [&](const std::string& pattern) {
                                 return !info.name.empty() && matches(pattern, info.name);
                               }) ||
           std::ranges::any_of(info.operands,
                               [this](const Fraction& x) { return holds_followed(x); });
  };
  const auto in_term = [&](const auto& term) {
    return std::ranges::any_of(term.first, is_followed);
  };
  return std::ranges::any_of(formula.numerator.terms(), in_term) ||
         std::ranges::any_of(formula.denominator.terms(), in_term);
}

bool Symbols::is_worth_following(const Fraction& formula) const {
  if (holds_followed(formula)) return true;
  if (!has_values(formula.numerator) || !has_values(formula.denominator)) return true;
  if (!is_monomial(formula)) return false;
  const auto& [monomial, factor] = *formula.numerator.terms().begin();
  const auto is_call = [this](Power power) { return symbols_[power.symbol].name.empty(); };
  return !monomial.empty() && std::ranges::none_of(monomial, is_call) &&
         abs(factor.get_num()) * factor.get_den() < 1000;
}

std::optional<Fraction> Symbols::read(const ir::Program& program, ir::Value value, double number) {
  const ir::Instruction& instruction = program[value];
  const Op op = instruction.op;
  const ir::Value a = instruction.args[0], b = instruction.args[1];
  if (op == Op::input || (op == Op::constant && !std::isfinite(number))) return std::nullopt;
  if (op == Op::constant) return Fraction{Polynomial(to_rational(number))};
  if (op == Op::parameter) {
    const Symbol symbol = symbol_of_parameter_[instruction.index()];
    return Fraction{Polynomial::power(symbol, symbols_[symbol].is_root ? 2 : 1)};
  }
  if (ir::is_s(program, value)) return Fraction{Polynomial::power(s_symbol)};
  if (op == Op::given_or) {
    const bool is_set =
        program[a].op != Op::parameter || !std::isnan(program.parameters[program[a].index()].value);
    const bool follows =
        !fractions_[b] || holds(*fractions_[b], s_symbol) || is_worth_following(*fractions_[b]);
    return fractions_[!is_set && follows ? b : a];
  }
  std::vector<Fraction> operands;
  for (const ir::Value operand : instruction.operands()) {
    if (!fractions_[operand]) return std::nullopt;
    operands.push_back(*fractions_[operand]);
  }
  if (auto result = apply_rational(op, operands)) return result;
  const auto is_complex = [](const Fraction& x) {
    return holds(x, s_symbol) || holds(x, j_symbol);
  };
  if (std::ranges::any_of(operands, is_complex) || ir::is_conversion(op)) {
    return std::nullopt;
  }
  if (op == Op::sqrt && is_monomial(operands[0])) {
    const Monomial& powers = operands[0].numerator.terms().begin()->first;
    const auto is_root = [this](Power power) { return symbols_[power.symbol].is_root; };
    if (auto root = square_root(operands[0], root_bits_);
        root && std::ranges::all_of(powers, is_root)) {
      has_rounded_root_ |= root->numerator * root->numerator != operands[0].numerator;
      return root;
    }
  }
  declare({"", number, false, op, std::move(operands)});
  return Fraction{Polynomial::power(static_cast<Symbol>(symbols_.size() - 1))};
}

bool Symbols::has_values(const Polynomial& polynomial) const {
  for (const auto& term : polynomial.terms()) {
    for (const Power power : term.first) {
      if (std::isnan(symbols_[power.symbol].value)) return false;
    }
  }
  return true;
}

Polynomial Symbols::substitute(const Polynomial& polynomial) const {
  Polynomial result;
  for (const auto& [monomial, factor] : polynomial.terms()) {
    Monomial kept;
    mpq_class number = factor;
    for (const auto [symbol, exponent] : monomial) {
      if (symbol <= j_symbol) {
        kept.push_back({symbol, exponent});
        continue;
      }
      const SymbolInfo& info = symbols_[symbol];
      const std::string_view name = info.name.empty() ? ir::name_of(info.function) : info.name;
      if (!std::isfinite(info.value)) fail("{} has no finite value", name);
      if (exponent < 0 && info.value == 0) fail("{} is zero, and a value is divided by it", name);
      for (int k = 0; k < exponent; ++k) number *= numbers_[symbol];
      for (int k = 0; k > exponent; --k) number /= numbers_[symbol];
    }
    result.add(number, kept);
  }
  return result;
}

Polynomial Symbols::log_derivative(const Polynomial& polynomial, Symbol symbol) const {
  return polynomial.weighted_by(symbol).times({1, symbols_[symbol].is_root ? 2 : 1});
}

}  // namespace jomega::algebra
