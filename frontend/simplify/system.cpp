#include "frontend/simplify/system.h"

#include <klu.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "frontend/circuit/equations.h"
#include "frontend/circuit/responses.h"
#include "ir/builder.h"
#include "ir/evaluate.h"
#include "support/fail.h"

namespace jomega::sbg {
namespace {

/// Inductors are impedances so that DC can be in the band, and so is a resistor whose value is 0.
Formulation formulation_for(const Circuit& circuit, bool resistors_as_impedances) {
  Formulation formulation{.reduce = false,
                          .all_resistors_as_impedances = resistors_as_impedances,
                          .all_inductors_as_impedances = true};
  const auto values = ir::evaluate_values(circuit.values, circuit.values.defaults(), Complex(0, 1));
  for (ElementId id = 0; id < circuit.elements.size(); ++id) {
    const Element& element = circuit.elements[id];
    if (element.kind == Kind::resistor && values[element.value] == 0.0) {
      formulation.impedances.push_back(id);
    }
  }
  return formulation;
}

/// The elements that others, or the responses, refer to.
std::vector<bool> find_referenced(const Network& network) {
  std::vector<bool> referenced(network.circuit.elements.size());
  const auto mark = [&](ElementId id) {
    if (id != no_element) referenced[id] = true;
  };
  for (const Element& element : network.circuit.elements) {
    for (const Control& control : element.controls) mark(control.element);
    for (const ElementId inductor : element.coupled) mark(inductor);
  }
  for (const Response& response : network.responses) {
    for (const Control& term : response.numerator.terms) mark(term.element);
    for (const Control& term : response.denominator.terms) mark(term.element);
  }
  return referenced;
}

/// The places in a Vector of the rows and columns of Equations.
class Places {
 public:
  explicit Places(const Equations& equations)
      : size(equations.rows.size() - equations.probes.size()) {
    std::uint32_t unknowns = 0;
    for (const Column& column : equations.columns) {
      columns_.push_back(column.is_unknown() ? unknowns++ : column.is_voltage() ? size : size + 1);
    }
  }

  Pair rows(Pair pair) const { return {std::min(pair[0], size), std::min(pair[1], size)}; }
  Pair columns(Pair pair) const { return {column(pair[0]), column(pair[1])}; }

  std::uint32_t size;

 private:
  std::uint32_t column(std::uint32_t c) const { return c == no_index ? size : columns_[c]; }

  std::vector<std::uint32_t> columns_;
};

/// What one element puts into the equations.
struct Share {
  std::vector<Term> terms;
  std::optional<Pair> equation;
  Pair current{};
  Pair voltage{};
};

void add_ports(std::vector<Port>& ports, ElementId id, Kind kind, const Share& share,
               ir::Value one) {
  const Step open{id, Change::opened}, shorted{id, Change::shorted};
  if (!share.equation) {
    const Pair rows = share.terms.empty() ? Pair{} : share.terms[0].rows;
    ports.push_back({open, rows, share.terms, -1});
    const bool passive = kind != Kind::controlled_current && kind != Kind::current_source;
    if (passive) ports.push_back({shorted, rows, share.terms, 0});
    return;
  }
  const Pair rows = *share.equation;
  ports.push_back({shorted, rows, {{rows, share.voltage, one}}, 0});
  if (kind == Kind::controlled_voltage) ports.push_back({open, rows, {{rows, share.current, one}}});
  // Reading Z i, not i, gives the pivot that the element would have as an admittance.
  for (const Term& term : share.terms) {
    const bool impedance = term.rows[1] == rows[0] && term.columns == share.current;
    if (impedance) ports.push_back({open, rows, {term}, 0});
  }
}

bool can_go(const Circuit& circuit, const Element& element) {
  if (is_source(element.kind)) return circuit.values.is_constant(element.value, 0);
  return element.kind == Kind::resistor || element.kind == Kind::capacitor ||
         element.kind == Kind::inductor || element.kind == Kind::controlled_current ||
         element.kind == Kind::controlled_voltage;
}

/// Calls `visit(row, column, sign)` for each of a term's entries in the matrix.
template <class Visit>
void for_each_entry(const Term& term, std::uint32_t size, Visit visit) {
  for (const int r : {0, 1}) {
    for (const int c : {0, 1}) {
      if (term.rows[r] >= size || term.columns[c] >= size) continue;
      visit(static_cast<int>(term.rows[r]), static_cast<int>(term.columns[c]), r == c ? 1.0 : -1.0);
    }
  }
}

double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

}  // namespace

/// The matrix in compressed columns, and its ordering.
struct System::Pattern {
  std::vector<int> starts;
  std::vector<int> rows;
  /// Where each entry of each term is added.
  std::vector<int> slots;
  klu_common common{};
  klu_symbolic* symbolic = nullptr;

  Pattern(std::span<const Term> matrix, std::uint32_t size) : starts(size + 1) {
    std::vector<std::array<int, 3>> entries;
    for (const Term& term : matrix) {
      for_each_entry(term, size, [&](int row, int column, double) {
        entries.push_back({column, row, static_cast<int>(entries.size())});
      });
    }
    std::ranges::sort(entries);
    slots.resize(entries.size());
    for (const auto& [column, row, entry] : entries) {
      if (starts[column + 1] == 0 || rows.back() != row) {
        ++starts[column + 1];
        rows.push_back(row);
      }
      slots[entry] = static_cast<int>(rows.size()) - 1;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    klu_defaults(&common);
    common.tol = 0.05;
    symbolic = klu_analyze(static_cast<int>(size), starts.data(), rows.data(), &common);
  }
  ~Pattern() { klu_free_symbolic(&symbolic, &common); }
};

System::System(const Network& network, bool resistors_as_impedances) {
  const Circuit& circuit = network.circuit;
  Equations equations =
      stamp_circuit(circuit, network.responses, formulation_for(circuit, resistors_as_impedances));
  ensure(equations.drive_count == 1, "a circuit is simplified under one excitation");
  const Places places(equations);
  size = places.size;
  values = std::move(equations.values);

  std::vector<Share> shares(circuit.elements.size());
  probes.resize(equations.probes.size());
  for (const Stamp& stamp : equations.stamps) {
    const Term term{places.rows(stamp.rows), places.columns(stamp.columns), stamp.value};
    if (stamp.element == no_element) {
      probes[equations.rows[stamp.rows[0]].origin].push_back(term);
    } else {
      matrix.push_back(term);
      shares[stamp.element].terms.push_back(term);
    }
  }
  for (const auto& [name, numerator, denominator] : equations.responses) {
    responses.emplace_back(numerator, std::nullopt);
    if (denominator != no_index) responses.back().second = denominator;
  }
  for (std::uint32_t row = 0; row < size; ++row) {
    const auto [role, id, current] = equations.rows[row];
    if (role != Row::Role::branch) continue;
    const auto& ends = circuit.elements[id].nodes;
    shares[id].equation = {row, size};
    shares[id].current = places.columns({current, no_index});
    shares[id].voltage =
        places.columns({equations.column_of_node[ends[0]], equations.column_of_node[ends[1]]});
  }

  const ir::Value one = ir::Builder(values).constant(1.0);
  const std::vector<bool> referenced = find_referenced(network);
  for (ElementId id = 0; id < circuit.elements.size(); ++id) {
    const Element& element = circuit.elements[id];
    if (referenced[id] || !can_go(circuit, element)) continue;
    add_ports(ports, id, element.kind, shares[id], one);
  }
  pattern_ = std::make_unique<Pattern>(matrix, size);
}

System::~System() = default;

struct Factorisation::Factors {
  klu_common common{};
  klu_numeric* numeric = nullptr;

  ~Factors() { klu_z_free_numeric(&numeric, &common); }
};

Factorisation::Factorisation(const System& system, double hertz)
    : system_(system),
      values_(ir::evaluate_values(system.values, system.values.defaults(),
                                  Complex(0, 2 * std::numbers::pi * hertz))),
      factors_(std::make_unique<Factors>()) {
  System::Pattern& pattern = *system.pattern_;
  Vector entries(pattern.rows.size());
  const int* slot = pattern.slots.data();
  for (const Term& term : system.matrix) {
    for_each_entry(term, system.size,
                   [&](int, int, double sign) { entries[*slot++] += sign * values_[term.value]; });
  }
  factors_->common = pattern.common;
  factors_->numeric =
      klu_z_factor(pattern.starts.data(), pattern.rows.data(),
                   reinterpret_cast<double*>(entries.data()), pattern.symbolic, &factors_->common);
  if (factors_->common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
  if (factors_->numeric == nullptr) return;

  // A diagonal that sums a large admittance and a small one loses the small one, and the stamps do
  // not. Every later solve is refined against them as often as this one needs to be.
  constexpr int most_refinements = 8;
  Vector x = system.zeros();
  x.back() = 1;
  refine(x, system.zeros(), false);
  double change = refine(x, system.zeros(), false);
  for (; change > 1e-11 && refinements_ < most_refinements; ++refinements_) {
    change = refine(x, system.zeros(), false);
  }
  if (change < 1e-6) solution_ = std::move(x);
}

Factorisation::Factorisation(Factorisation&&) noexcept = default;
Factorisation::~Factorisation() = default;

void Factorisation::substitute(Vector& vector, bool transposed) const {
  const auto size = static_cast<int>(system_.size);
  auto* numbers = reinterpret_cast<double*>(vector.data());
  klu_symbolic* symbolic = system_.pattern_->symbolic;
  if (transposed) {
    klu_z_tsolve(symbolic, factors_->numeric, size, 1, numbers, 0, &factors_->common);
  } else {
    klu_z_solve(symbolic, factors_->numeric, size, 1, numbers, &factors_->common);
  }
  vector[size] = vector[size + 1] = 0;
}

/// Returns the size of the correction, relative to the solution's.
double Factorisation::refine(Vector& x, Vector right, bool transposed) const {
  for (const Term& term : system_.matrix) {
    const Complex flow =
        times(values_[term.value], across(x, transposed ? term.rows : term.columns));
    inject(right, transposed ? term.columns : term.rows, -flow);
  }
  substitute(right, transposed);
  double change = 0, size = 0;
  for (std::uint32_t k = 0; k < system_.size; ++k) {
    x[k] += right[k];
    change += size_of(right[k]);
    size += size_of(x[k]);
  }
  return change == 0 ? 0 : change / size;
}

Vector Factorisation::solve(const Vector& right, bool transposed) const {
  Vector x = right;
  substitute(x, transposed);
  for (int k = 0; k < refinements_; ++k) refine(x, right, transposed);
  return x;
}

Vector Factorisation::column(Pair rows) const {
  Vector right = system_.zeros();
  inject(right, rows, 1);
  return solve(right, false);
}

Vector Factorisation::row(std::span<const Term> terms) const {
  Vector right = system_.zeros();
  for (const Term& term : terms) inject(right, term.columns, values_[term.value]);
  return solve(right, true);
}

double Factorisation::bulk(std::span<const Term> terms, const Vector& x) const {
  double sum = 0;
  for (const auto& [rows, columns, value] : terms) {
    sum += size_of(values_[value]) * (size_of(x[columns[0]]) + size_of(x[columns[1]]));
  }
  return sum;
}

}  // namespace jomega::sbg
