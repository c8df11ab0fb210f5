#include "tests/harness/random_circuit.h"

#include <fmt/core.h>
#include <gmpxx.h>

#include <optional>

namespace jomega::test {
namespace {

using Real = mpf_class;

struct Number {
  Real re{0};
  Real im{0};

  bool is_zero() const { return sgn(re) == 0 && sgn(im) == 0; }
  Real size() const { return abs(re) + abs(im); }
  std::complex<double> rounded() const { return {re.get_d(), im.get_d()}; }
};

Number operator-(const Number& a, const Number& b) { return {a.re - b.re, a.im - b.im}; }
Number operator*(const Number& a, const Number& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
Number operator/(const Number& a, const Number& b) {
  const Real norm = b.re * b.re + b.im * b.im;
  return a * Number{b.re / norm, -b.im / norm};
}

/// Row and column 0 are ground's, and are left out of the solve. The last column is the right side.
class Nodal {
 public:
  Nodal(const RandomCircuit& circuit, const std::vector<Real>& values, const Number& s)
      : circuit_(circuit), values_(values), s_(s), size_(circuit.node_count + 1) {
    for (const auto& part : circuit.parts)
      branch_.push_back(
          std::string_view("VLEFGHO").find(part.kind) != std::string_view::npos ? size_++ : 0);
    rows_.assign(size_, std::vector<Number>(size_ + 1));
    for (std::size_t k = 0; k < circuit.parts.size(); ++k) stamp(k);
  }

  std::optional<Number> output() {
    if (!eliminate()) return std::nullopt;
    std::vector<Number> x(size_);
    for (int i = size_ - 1; i > 0; --i) {
      Number sum = rows_[i][size_];
      for (int j = i + 1; j < size_; ++j) subtract(sum, rows_[i][j], x[j]);
      x[i] = sum / rows_[i][i];
    }
    const auto [is_current, a, b] = circuit_.output;
    if (is_current && branch_[a] != 0) return x[branch_[a]];
    Number difference = x[is_current ? circuit_.parts[a].a : a];
    subtract(difference, x[is_current ? circuit_.parts[a].b : b], {1});
    return is_current ? admittance(a) * difference : difference;
  }

 private:
  /// A difference that leaves only the last 100 bits is taken for zero.
  static void subtract(Number& target, const Number& a, const Number& b) {
    if (a.is_zero() || b.is_zero()) return;
    const Real floor = target.size() * 1e-124;
    target = target - a * b;
    if (target.size() < floor) target = {};
  }

  Number admittance(int k) const {
    return circuit_.parts[k].kind == 'R' ? Number{1 / values_[k]} : s_ * Number{values_[k]};
  }

  void add(int row, int plus, int minus, const Number& value) {
    subtract(rows_[row][plus], value, {-1});
    subtract(rows_[row][minus], value, {1});
  }

  void stamp(std::size_t k) {
    const auto [kind, a, b, c, d, unused] = circuit_.parts[k];
    const Number value{values_[k]}, one{1};
    const int own = branch_[k];
    if (own != 0) {
      add(a, own, 0, one);
      add(b, 0, own, one);
    }
    if (kind == 'V' || kind == 'L' || kind == 'E' || kind == 'H') add(own, a, b, one);
    if (kind == 'F' || kind == 'G') add(own, own, 0, one);
    switch (kind) {
      case 'I': return add(b, size_, 0, one);
      case 'V': return add(own, size_, 0, one);
      case 'L': return add(own, 0, own, s_ * value);
      case 'O': return add(own, c, d, one);
      case 'E':
      case 'G': return add(own, d, c, value);
      case 'F':
      case 'H':
        if (branch_[c] != 0) return add(own, 0, branch_[c], value);
        return add(own, circuit_.parts[c].b, circuit_.parts[c].a, value * admittance(c));
      case 'K': {
        const Number mutual = s_ * value * Number{sqrt(values_[a] * values_[b])};
        add(branch_[a], 0, branch_[b], mutual);
        return add(branch_[b], 0, branch_[a], mutual);
      }
      default:
        add(a, a, b, admittance(static_cast<int>(k)));
        add(b, b, a, admittance(static_cast<int>(k)));
    }
  }

  bool eliminate() {
    for (int k = 1; k < size_; ++k) {
      for (int i = k + 1; i < size_; ++i) {
        if (!rows_[i][k].is_zero() && rows_[i][k].size() > rows_[k][k].size())
          rows_[i].swap(rows_[k]);
      }
      if (rows_[k][k].is_zero()) return false;
      for (int i = k + 1; i < size_; ++i) {
        if (rows_[i][k].is_zero()) continue;
        const Number factor = rows_[i][k] / rows_[k][k];
        for (int j = k + 1; j <= size_; ++j) subtract(rows_[i][j], factor, rows_[k][j]);
      }
    }
    return true;
  }

  const RandomCircuit& circuit_;
  const std::vector<Real>& values_;
  const Number& s_;
  int size_;
  std::vector<int> branch_;
  std::vector<std::vector<Number>> rows_;
};

/// With one part's value, or s if `part` is 0, times 1 + `change`.
std::optional<Number> solve_changed(const RandomCircuit& circuit, std::complex<double> s,
                                    std::size_t part, double change) {
  mpf_set_default_prec(512);
  std::vector<Real> values;
  values.reserve(circuit.parts.size());
  for (const auto& each : circuit.parts) values.emplace_back(each.value);
  values[part] *= 1 + Real(change);
  return Nodal(circuit, values, Number{s.real(), s.imag()} * Number{values[0]}).output();
}

double uniform(std::mt19937_64& random) { return static_cast<double>(random() >> 11) * 0x1p-53; }

class Generator {
 public:
  Generator(std::mt19937_64& random, const Recipe& recipe) : random_(random), recipe_(recipe) {
    for (const char kind : recipe.kinds) {
      if (kind == 'R' || kind == 'L' || kind == 'C') passive_ += kind;
    }
  }

  RandomCircuit make() {
    const int nodes = 3 + below(recipe_.most_nodes - 2);
    circuit_ = {{below(3) == 0 ? RandomCircuit::Part{'I', 0, 1, 0, 0, 1}
                               : RandomCircuit::Part{'V', 1, 0, 0, 0, 1}},
                nodes};
    for (int node = 2; node <= nodes; ++node)
      add(pick(passive_), node, node - 1 - below(std::min(node - 1, 3)));
    for (int count = nodes / 2 + 1; count > 0; --count) add(pick(passive_), 1 + below(nodes), 0);
    for (int count = 1 + below(nodes); count > 0; --count)
      add(pick(recipe_.kinds), 1 + below(nodes), below(nodes + 1));
    const int style = below(6);
    circuit_.output = {false, nodes, style == 0 ? below(nodes) : 0};
    if (style == 1)
      circuit_.output = {true, circuit_.parts[0].kind == 'V' ? below(nodes) : 1 + below(nodes), 0};
    return circuit_;
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % static_cast<unsigned>(limit)); }
  char pick(const std::string& kinds) { return kinds[random_() % kinds.size()]; }

  /// The next part of a kind, from a random place on; -1 if there is none.
  int find(char kind) {
    const int count = static_cast<int>(circuit_.parts.size());
    for (int k = 0, start = below(count); k < count; ++k) {
      if (circuit_.parts[(start + k) % count].kind == kind) return (start + k) % count;
    }
    return -1;
  }

  void add(char kind, int a, int b) {
    const double middle = kind == 'R' || kind == 'H' ? 1e3
                          : kind == 'C'              ? 1e-9
                          : kind == 'L'              ? 1e-4
                          : kind == 'G'              ? 1e-3
                                                     : 1;
    RandomCircuit::Part part{kind,
                             a,
                             kind == 'O' ? 0 : b,
                             below(circuit_.node_count + 1),
                             below(circuit_.node_count + 1),
                             middle * std::pow(10, recipe_.decades * (uniform(random_) - 0.5))};
    if (kind == 'F' || kind == 'H') part.c = find(pick(passive_));
    if (kind == 'K')
      part = {kind, find('L'), find('L'), 0, 1, 1 - std::pow(10, -4 * uniform(random_))};
    for (const auto& other : circuit_.parts) {
      if (kind == 'K' && other.kind == 'K' &&
          std::minmax(part.a, part.b) == std::minmax(other.a, other.b))
        return;
    }
    if (part.a != part.b && part.c >= 0 &&
        (part.c != part.d || passive_.find(kind) != std::string::npos))
      circuit_.parts.push_back(part);
  }

  std::mt19937_64& random_;
  const Recipe& recipe_;
  std::string passive_;
  RandomCircuit circuit_;
};

}  // namespace

std::string RandomCircuit::name(std::size_t part) const {
  return fmt::format("{}{}", parts[part].kind, part);
}

std::string RandomCircuit::output_name() const {
  return output.is_current ? "i(" + name(output.a) + ")"
         : output.b == 0   ? fmt::format("v({})", output.a)
                           : fmt::format("v({},{})", output.a, output.b);
}

std::string RandomCircuit::deck() const {
  std::string text = "* random\n";
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const auto [kind, a, b, c, d, value] = parts[k];
    text += name(k);
    switch (kind) {
      case 'V':
      case 'I': text += fmt::format(" {} {} AC 1\n", a, b); break;
      case 'O': text += fmt::format(" {} {} {}\n", c, a, d); break;
      case 'K': text += fmt::format(" {} {} {}\n", name(a), name(b), value); break;
      case 'E':
      case 'G': text += fmt::format(" {} {} {} {} {}\n", a, b, c, d, value); break;
      case 'F':
      case 'H': text += fmt::format(" {} {} {} {}\n", a, b, name(c), value); break;
      default: text += fmt::format(" {} {} {}\n", a, b, value);
    }
  }
  return text + ".ac dec 2 1 1e9\n.print ac " + output_name() + "\n.end\n";
}

std::complex<double> RandomCircuit::solve(std::complex<double> s) const {
  const auto result = solve_changed(*this, s, 0, 0);
  return result ? result->rounded() : std::nan("");
}

std::complex<double> RandomCircuit::slope(std::complex<double> s, std::size_t part) const {
  constexpr double step = 0x1p-130;
  const Number rise =
      solve_changed(*this, s, part, step).value() - solve_changed(*this, s, part, -step).value();
  return rise.rounded() / (2 * step * parts[part].value);
}

RandomCircuit random_circuit(std::mt19937_64& random, const Recipe& recipe) {
  while (true) {
    RandomCircuit circuit = Generator(random, recipe).make();
    if (std::abs(circuit.solve({0, 1e5})) > 0) return circuit;
  }
}

void change_values(RandomCircuit& circuit, std::mt19937_64& random, double share, double decades) {
  for (std::size_t k = 0; k < circuit.parts.size(); ++k) {
    if (!circuit.has_value(k) || circuit.parts[k].kind == 'K' || uniform(random) > share) continue;
    circuit.parts[k].value *= std::pow(10, decades * (2 * uniform(random) - 1));
  }
}

double relative_error(std::complex<double> got, std::complex<double> right) {
  if (got == right) return 0;
  const double error = std::abs(got - right) / std::abs(right);
  return std::isnan(error) ? HUGE_VAL : error;
}

}  // namespace jomega::test
