#include <cmath>

#include "frontend/netlist/netlist.h"
#include "jomega/text.h"
#include "support/fail.h"

namespace jomega {

double parse_value(std::string_view text) {
  const std::optional<double> number = parse_number(text);
  if (number && std::isfinite(*number)) return *number;
  throw UsageError(fmt::format("'{}' is not a number such as 4700, 4.7e3 or 4.7k", text));
}

}  // namespace jomega
