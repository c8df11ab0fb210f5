#include "frontend/ddd/expansion.h"

#include <algorithm>
#include <limits>

#include "frontend/algebra/cancel.h"

namespace jomega::ddd {
namespace {

using algebra::s_symbol;
using algebra::Symbol;

/// For polynomials in s alone: about a minute.
constexpr ExpansionLimits numeric_limits{std::numeric_limits<std::size_t>::max(), 20'000'000'000};

/// Of a polynomial in s alone, and of its p d/dp for each parameter.
std::vector<Coefficient> list_coefficients(const Polynomial& values,
                                           const std::vector<Polynomial>& slopes) {
  std::vector<Coefficient> list;
  for (const auto& [monomial, value] : values.terms()) {
    Coefficient& coefficient =
        list.emplace_back(Coefficient{algebra::exponent_of(monomial, s_symbol), value, {}, {}});
    for (const Polynomial& slope : slopes) {
      const auto term = slope.terms().find(monomial);
      coefficient.sensitivities.push_back(
          term == slope.terms().end() ? 0 : mpq_class(term->second / value).get_d());
    }
  }
  return list;
}

}  // namespace

Expansion::Expansion(const Circuit& circuit, const algebra::ResponseMatrix& response,
                     const algebra::Symbols& symbols, const Determinants& whole,
                     const Construction& construction, std::size_t most_terms)
    : symbols_(symbols), whole_(whole) {
  const auto active = algebra::without_idle_unknowns(response.matrix, response.values);
  system_ = algebra::to_polynomials(active, symbols, circuit);
  if (active.size != response.matrix.size || system_.size != active.size) {
    own_ = build_determinants(system_, algebra::find_entries(system_), construction);
  }
  for (const algebra::Entry& entry : determinants().entries) {
    entries_.push_back(algebra::value_of(entry, system_));
  }
  if (const auto finer = symbols.with_finer_roots(response.values)) {
    const auto system = algebra::to_polynomials(active, *finer, circuit);
    for (const algebra::Entry& entry : determinants().entries)
      finer_entries_.push_back(algebra::value_of(entry, system));
  }
  formula_ = find_formula(most_terms);
}

Polynomial Expansion::expand_side(Side side, bool in_numbers, const ExpansionLimits& limits) const {
  const auto from = [&](std::vector<Polynomial> entries) {
    if (in_numbers) {
      for (Polynomial& entry : entries) entry = symbols_.substitute(entry);
    }
    return expand(determinants(), side, entries, limits);
  };
  if (finer_entries_.empty()) return from(entries_);
  const Polynomial coarse = from(entries_), fine = from(finer_entries_);
  Polynomial agreed;
  for (const auto& [monomial, factor] : fine.terms()) {
    const auto twin = coarse.terms().find(monomial);
    if (twin != coarse.terms().end() && 2 * abs(twin->second - factor) < abs(factor))
      agreed.add(factor, monomial);
  }
  return agreed;
}

std::optional<algebra::Fraction> Expansion::find_formula(std::size_t most_terms) const {
  if (most_terms == 0) return std::nullopt;
  // A minor is longer than the formula by the terms and the factors that are yet to cancel.
  const ExpansionLimits limits{4 * most_terms + 2000, 100'000'000 + 100'000 * most_terms};
  try {
    Polynomial denominator = expand_side(Side::denominator, false, limits);
    if (denominator.is_zero()) algebra::fail_as_singular(system_.is_ratio);
    algebra::Fraction formula = algebra::lowest_terms(
        {expand_side(Side::numerator, false, limits), std::move(denominator)});
    if (formula.numerator.size() + formula.denominator.size() <= most_terms) return formula;
    return std::nullopt;
  } catch (const algebra::TooLarge&) {
    return std::nullopt;
  }
}

bool Expansion::is_numeric() const {
  const auto is_real_number = [this](const Polynomial& polynomial) {
    return symbols_.has_values(polynomial) && !polynomial.holds(algebra::j_symbol);
  };
  return formula_ ? is_real_number(formula_->numerator) && is_real_number(formula_->denominator)
                  : std::ranges::all_of(entries_, is_real_number);
}

std::array<std::vector<Coefficient>, 2> Expansion::coefficients(Enough enough,
                                                                std::span<const Symbol> wrt) const {
  std::array<std::vector<Coefficient>, 2> lists;
  if (formula_) {
    lists = {of_formula(formula_->numerator, enough, wrt),
             of_formula(formula_->denominator, enough, wrt)};
  } else {
    lists = {of_diagram(Side::numerator, enough, wrt), of_diagram(Side::denominator, enough, wrt)};
  }
  if (lists[1].empty()) algebra::fail_as_singular(system_.is_ratio);
  if (formula_) return lists;
  const int lowest = std::min(lists[1][0].power, lists[lists[0].empty()][0].power);
  for (auto& list : lists) {
    for (Coefficient& coefficient : list) coefficient.power -= lowest;
  }
  return lists;
}

std::vector<Coefficient> Expansion::of_formula(const Polynomial& polynomial, Enough enough,
                                               std::span<const Symbol> wrt) const {
  std::vector<Polynomial> slopes;
  for (const Symbol symbol : wrt) {
    slopes.push_back(symbols_.substitute(symbols_.log_derivative(polynomial, symbol)));
  }
  std::vector<Coefficient> list = list_coefficients(symbols_.substitute(polynomial), slopes);
  if (enough.count == 0) return list;
  const std::map<int, Polynomial> parts = polynomial.coefficients(s_symbol);
  for (Coefficient& coefficient : list) {
    coefficient.dominant = largest_terms(parts.at(coefficient.power), symbols_, enough);
  }
  return list;
}

std::vector<Coefficient> Expansion::of_diagram(Side side, Enough enough,
                                               std::span<const Symbol> wrt) const {
  std::vector<Polynomial> values, slopes;
  values.reserve(entries_.size());
  for (const Polynomial& entry : entries_) values.push_back(symbols_.substitute(entry));
  for (const Symbol symbol : wrt) {
    std::vector<Polynomial> rates;
    rates.reserve(entries_.size());
    for (const Polynomial& entry : entries_) {
      rates.push_back(symbols_.substitute(symbols_.log_derivative(entry, symbol)));
    }
    slopes.push_back(expand_cofactors(determinants(), side, values, rates, numeric_limits));
  }
  // The diagram of elements is the likelier to be refused, so it comes first.
  std::optional<ElementDiagram> elements;
  std::optional<ShortestPaths> paths;
  if (enough.count > 0) {
    elements = build_element_diagram(system_, side, whole_.diagram.budget());
    paths.emplace(*elements, symbols_);
  }
  std::vector<Coefficient> list =
      list_coefficients(expand_side(side, true, numeric_limits), slopes);
  for (Coefficient& coefficient : list) {
    if (paths)
      coefficient.dominant = paths->largest_terms(coefficient.power, coefficient.value, enough);
  }
  return list;
}

}  // namespace jomega::ddd
