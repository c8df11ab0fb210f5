#pragma once

// A determinant in the elements' own symbols, free of cancelling terms.

#include "frontend/ddd/determinants.h"

namespace jomega::ddd {

struct Product {
  mpq_class factor;
  algebra::Monomial monomial;
};

struct ElementDiagram {
  /// What each symbol stands for: one term of a stamp's value, such as 1/R1 or s C2.
  std::vector<Product> symbols;
  Diagram diagram;
  Root root;
};

/// Throws algebra::TooLarge.
ElementDiagram build_element_diagram(const algebra::BorderedMatrix<algebra::Polynomial>& system,
                                     Side side, const Budget& budget);

}  // namespace jomega::ddd
