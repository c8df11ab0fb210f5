#pragma once

#include <complex>
#include <map>
#include <optional>
#include <string>

#include "ir/program.h"

namespace jomega::netlist {

/// numerator(s) / denominator(s) * exp(-s delay), with the lowest power first.
struct Rational {
  std::vector<double> numerator;
  std::vector<double> denominator{1};
  double delay = 0;
};

/// A circuit's values with every parameter at its default, in the forms that a deck can hold.
class DefaultValues {
 public:
  explicit DefaultValues(const ir::Program& program);

  /// Nothing if it depends on s or on a free symbol.
  std::optional<std::complex<double>> number(ir::Value value) const;
  std::optional<Rational> rational(ir::Value value) const;
  /// What it comes to at a real s.
  double at(ir::Value value, double s) const;

  /// A formula, which may use the `.param`s that `definitions` then holds.
  std::string formula(ir::Value value);
  /// A number, or a formula in braces.
  std::string word(ir::Value value);
  const std::string& definitions() const { return definitions_; }

 private:
  std::string leaf_text(ir::Value value) const;

  const ir::Program& program_;
  std::vector<std::complex<double>> numbers_;
  std::vector<bool> varies_;
  std::map<ir::Value, std::string> texts_;
  std::string definitions_;
};

}  // namespace jomega::netlist
