#pragma once

// The values of a program, read as fractions of polynomials in s and in its parameters.

#include <optional>
#include <string>

#include "frontend/algebra/polynomial.h"
#include "ir/program.h"

namespace jomega::algebra {

struct SymbolInfo {
  /// A parameter's name; nothing for a call.
  std::string name;
  /// The parameter's default, or the call's result. NaN if there is none.
  double value = 0;
  /// The symbol stands for the parameter's square root, as an inductance's does under a coupling.
  /// So L1 L2 - M^2 is exactly zero where k is 1.
  bool is_root = false;
  /// A call of a function that is not rational, on operands that do not depend on s.
  ir::Op function = ir::Op::parameter;
  std::vector<Fraction> operands;
};

/// A value that the deck computes from others keeps its own name, unless its formula is a plain
/// product such as 2*R or holds a free symbol: matched elements then share their symbol.
class Symbols {
 public:
  /// A formula is also written out if it holds a parameter that `followed` matches, whose
  /// derivative would miss it otherwise. The root of a number is taken to `root_bits`.
  explicit Symbols(const ir::Program& program, std::span<const std::string> followed = {},
                   unsigned root_bits = 128);

  /// The same symbols with finer roots; nothing if no root was rounded. What differs between the
  /// two is rounding, as where L1 L2 - M^2 should be 0.
  std::optional<Symbols> with_finer_roots(const ir::Program& program) const;

  /// Nothing if the value is not rational in s. The denominator is 1 or has several terms.
  const std::optional<Fraction>& fraction(ir::Value value) const { return fractions_[value]; }

  /// In the order of a printed product: s, j, gains, resistors, inductors, capacitors, calls.
  const std::vector<SymbolInfo>& all() const { return symbols_; }
  const SymbolInfo& operator[](Symbol symbol) const { return symbols_[symbol]; }

  bool has_values(const Polynomial& polynomial) const;
  /// With numbers for all symbols but s and j. Refuses a symbol that has no finite value, or that
  /// is zero and a divisor.
  Polynomial substitute(const Polynomial& polynomial) const;
  /// p d/dp, for the parameter p of a symbol.
  Polynomial log_derivative(const Polynomial& polynomial, Symbol symbol) const;

 private:
  void declare_parameters(const ir::Program& program, const std::vector<double>& values);
  void declare(SymbolInfo info);
  std::optional<Fraction> read(const ir::Program& program, ir::Value value, double number);
  bool is_worth_following(const Fraction& formula) const;
  bool holds_followed(const Fraction& formula) const;

  std::vector<std::string> followed_;
  unsigned root_bits_;
  bool has_rounded_root_ = false;
  std::vector<SymbolInfo> symbols_;
  std::vector<mpq_class> numbers_;
  std::vector<Symbol> symbol_of_parameter_;
  std::vector<std::optional<Fraction>> fractions_;
};

}  // namespace jomega::algebra
