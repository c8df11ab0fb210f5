#include "backends/source/dialect.h"

#include <fmt/core.h>

#include <stdexcept>

namespace jomega::backends {

std::string_view Dialect::formula(ir::Op op) const {
  using ir::Op;
  if (const std::string_view own = own_formula(op); !own.empty()) return own;
  switch (op) {
    case Op::neg: return "-{0}";
    case Op::add: return "{0} + {1}";
    case Op::sub: return "{0} - {1}";
    case Op::mul: return "{0} * {1}";
    case Op::div: return "{0} / {1}";
    case Op::mul_add: return "{2} + {0} * {1}";
    case Op::mul_sub: return "{0} * {1} - {2}";
    case Op::neg_mul_add: return "{2} - {0} * {1}";
    case Op::neg_mul_sub: return "-{2} - {0} * {1}";
    case Op::sqrt: return "sqrt({0})";
    case Op::exp: return "exp({0})";
    case Op::log: return "log({0})";
    case Op::sin: return "sin({0})";
    case Op::cos: return "cos({0})";
    case Op::sinh: return "sinh({0})";
    case Op::tanh: return "tanh({0})";
    case Op::atan2: return "atan2({0}, {1})";
    default: throw std::logic_error("straight-line code is in real arithmetic");
  }
}

std::string Dialect::known_at(std::string_view place) const {
  return fmt::format(fmt::runtime(known), place);
}

std::string Dialect::row_at(std::string_view index, bool first_only) const {
  return fmt::format(fmt::runtime(row), index, first_only ? first_lane : "k");
}

}  // namespace jomega::backends
