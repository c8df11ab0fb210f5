#pragma once

// The largest terms of each coefficient of a polynomial in s.

#include "frontend/algebra/symbols.h"
#include "frontend/ddd/element_diagram.h"

namespace jomega::ddd {

/// Terms are taken until there are `count`, or until their sum is within `error` of the whole.
struct Enough {
  std::size_t count = 0;
  double error = 0;
};

struct DominantTerms {
  struct Term {
    /// Without its power of s.
    Product product;
    /// Its value over the coefficient's.
    double share;
  };
  /// The largest first.
  std::vector<Term> terms;
  /// |1 - the sum of the shares|.
  double error = 1;
};

/// Of a coefficient that is at hand in full. Its value is not zero.
DominantTerms largest_terms(const algebra::Polynomial& coefficient, const algebra::Symbols& symbols,
                            Enough enough);

/// With -log |value| as the length of a 1-edge, the largest terms are the shortest paths. The best
/// path from each vertex is kept for each power of s, which expands the diagram in s.
class ShortestPaths {
 public:
  /// Throws algebra::TooLarge.
  ShortestPaths(const ElementDiagram& elements, const algebra::Symbols& symbols);

  /// `value` is the coefficient's, and is not zero.
  DominantTerms largest_terms(int power, const mpq_class& value, Enough enough) const;

 private:
  struct Edge {
    /// The logarithm of the magnitude of a symbol's value.
    double gain;
    bool negative;
    int power;
  };
  /// The powers of s in a vertex's terms, and where their best gains start.
  struct Range {
    int lowest = 0;
    int count = 0;
    std::size_t start = 0;
  };
  class Search;

  /// Of the largest term under a vertex with that power; minus infinity if there is none.
  double best_gain(Vertex vertex, int power) const;

  const ElementDiagram& elements_;
  std::vector<Edge> edges_;
  std::vector<Range> ranges_;
  std::vector<double> gains_;
};

}  // namespace jomega::ddd
