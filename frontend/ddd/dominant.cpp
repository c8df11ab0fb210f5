#include "frontend/ddd/dominant.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>

namespace jomega::ddd {
namespace {

using algebra::Monomial;
using algebra::Polynomial;
using Term = DominantTerms::Term;

constexpr double no_gain = -std::numeric_limits<double>::infinity();

/// Of a polynomial that has one term at the most, once its symbols are numbers.
mpq_class number_of(const Polynomial& polynomial, const algebra::Symbols& symbols) {
  const Polynomial number = symbols.substitute(polynomial);
  return number.is_zero() ? 0 : number.terms().begin()->second;
}

/// Sorts the terms, and keeps as many as are enough. `rest` is the share of all other terms.
DominantTerms keep_enough(std::vector<Term> terms, double rest, Enough enough) {
  std::ranges::sort(terms, [](const Term& a, const Term& b) {
    if (std::abs(a.share) != std::abs(b.share)) return std::abs(a.share) > std::abs(b.share);
    return algebra::Lexicographic()(b.product.monomial, a.product.monomial);
  });
  // Summed from the small end, the error keeps its digits however small it is.
  std::vector<double> errors(terms.size() + 1, rest);
  for (std::size_t k = terms.size(); k-- > 0;) errors[k] = errors[k + 1] + terms[k].share;
  std::size_t count = std::min<std::size_t>(1, terms.size());
  while (count < std::min(terms.size(), enough.count) && std::abs(errors[count]) > enough.error) {
    ++count;
  }
  terms.resize(count);
  return {std::move(terms), std::abs(errors[count])};
}

}  // namespace

DominantTerms largest_terms(const Polynomial& coefficient, const algebra::Symbols& symbols,
                            Enough enough) {
  const mpq_class whole = number_of(coefficient, symbols);
  std::vector<Term> terms;
  for (const auto& [monomial, factor] : coefficient.terms()) {
    const mpq_class share = number_of(Polynomial(factor, monomial), symbols) / whole;
    terms.push_back({{factor, monomial}, share.get_d()});
  }
  return keep_enough(std::move(terms), 0, enough);
}

/// Yields paths in order. Each one follows the best choices from some point on, and leaves behind
/// the other choice at every vertex as a detour for later.
class ShortestPaths::Search {
 public:
  Search(const ShortestPaths& paths, int power) : paths_(paths) {
    offer({0, 0, paths.elements_.root.vertex, power, no_index, paths.elements_.root.negative});
  }

  bool is_done() const { return detours_.empty(); }
  double next_gain() const { return detours_.top().bound; }
  std::size_t steps() const { return steps_.size(); }

  /// The next term, with the sign of its value as its share.
  Term next() {
    Path path = detours_.top();
    detours_.pop();
    while (path.vertex != one_terminal) {
      const Decision& decision = paths_.elements_.diagram[path.vertex];
      const Edge& edge = paths_.edges_[decision.symbol];
      steps_.push_back({decision.symbol, path.last_step});
      Path with{0,
                path.gain + edge.gain,
                decision.one,
                path.power - edge.power,
                static_cast<std::uint32_t>(steps_.size() - 1),
                path.negative != decision.negative};
      path.vertex = decision.zero;
      if (bound(with) > bound(path)) std::swap(with, path);
      offer(with);
    }
    Term term{{path.negative ? -1 : 1, {}}, path.negative ? -1.0 : 1.0};
    for (std::uint32_t k = path.last_step; k != no_index; k = steps_[k].before) {
      const Product& product = paths_.elements_.symbols[steps_[k].symbol];
      term.product.factor *= product.factor;
      term.product.monomial = algebra::operator*(term.product.monomial, product.monomial);
      if (paths_.edges_[steps_[k].symbol].negative) term.share = -term.share;
    }
    std::erase_if(term.product.monomial,
                  [](algebra::Power power) { return power.symbol == algebra::s_symbol; });
    return term;
  }

 private:
  struct Path {
    /// The gain of its best completion, and its gain so far.
    double bound, gain;
    Vertex vertex;
    /// The power of s that is still to come.
    int power;
    std::uint32_t last_step;
    bool negative;

    bool operator<(const Path& other) const { return bound < other.bound; }
  };
  struct Step {
    std::uint32_t symbol, before;
  };

  double bound(const Path& path) const {
    return path.gain + paths_.best_gain(path.vertex, path.power);
  }

  void offer(Path path) {
    path.bound = bound(path);
    if (path.bound > no_gain) detours_.push(path);
  }

  const ShortestPaths& paths_;
  std::priority_queue<Path> detours_;
  std::vector<Step> steps_;
};

ShortestPaths::ShortestPaths(const ElementDiagram& elements, const algebra::Symbols& symbols)
    : elements_(elements), ranges_(elements.diagram.size()), gains_{0} {
  for (const auto& [factor, monomial] : elements.symbols) {
    const mpq_class value = number_of(Polynomial(factor, monomial), symbols);
    edges_.push_back({value == 0 ? no_gain : algebra::log_magnitude(value), value < 0,
                      algebra::exponent_of(monomial, algebra::s_symbol)});
  }
  ranges_[one_terminal].count = 1;
  const Diagram& diagram = elements.diagram;
  const std::vector<Vertex> vertices = diagram.below(elements.root.vertex);
  std::size_t total = 1;
  for (const Vertex v : vertices) {
    const Range one = ranges_[diagram[v].one], zero = ranges_[diagram[v].zero];
    int lowest = one.lowest + edges_[diagram[v].symbol].power, end = lowest + one.count;
    if (zero.count > 0) {
      lowest = std::min(lowest, zero.lowest);
      end = std::max(end, zero.lowest + zero.count);
    }
    ranges_[v] = {lowest, end - lowest, total};
    total += end - lowest;
  }
  if (total * sizeof(double) > diagram.budget().bytes / 2) {
    diagram.budget().refuse(static_cast<double>(total));
  }
  gains_.reserve(total);
  for (const Vertex v : vertices) {
    const Edge& edge = edges_[diagram[v].symbol];
    for (int power = ranges_[v].lowest; power < ranges_[v].lowest + ranges_[v].count; ++power) {
      gains_.push_back(std::max(edge.gain + best_gain(diagram[v].one, power - edge.power),
                                best_gain(diagram[v].zero, power)));
    }
  }
}

double ShortestPaths::best_gain(Vertex vertex, int power) const {
  const Range& range = ranges_[vertex];
  const int place = power - range.lowest;
  return place < 0 || place >= range.count ? no_gain : gains_[range.start + place];
}

DominantTerms ShortestPaths::largest_terms(int power, const mpq_class& value, Enough enough) const {
  // Paths can give like terms where elements share a symbol or are folded, and these are added
  // up. Those that cancel are of one size, so the search goes on while the next is as large.
  const std::size_t most_paths = 4 * enough.count + 200;
  const std::size_t most_steps = elements_.diagram.budget().vertices() / 2;
  const double whole = algebra::log_magnitude(value);
  std::map<Monomial, Term, algebra::Lexicographic> found;
  double rest = 1, last_gain = 0;
  Search search(*this, power);
  for (std::size_t k = 0; k < most_paths && search.steps() < most_steps && !search.is_done(); ++k) {
    const double gain = search.next_gain();
    const bool satisfied = found.size() >= enough.count || std::abs(rest) <= enough.error;
    if (k > 0 && satisfied && gain < last_gain - 1e-9) break;
    if (!satisfied) last_gain = gain;
    Term term = search.next();
    term.share *= sgn(value) * std::exp(gain - whole);
    rest -= term.share;
    const auto [like, is_new] = found.try_emplace(term.product.monomial, term);
    if (is_new) continue;
    like->second.share += term.share;
    like->second.product.factor += term.product.factor;
    if (like->second.product.factor == 0) found.erase(like);
  }
  std::vector<Term> terms;
  terms.reserve(found.size());
  for (auto& like : found) terms.push_back(std::move(like.second));
  return keep_enough(std::move(terms), search.is_done() ? 0 : rest, enough);
}

}  // namespace jomega::ddd
