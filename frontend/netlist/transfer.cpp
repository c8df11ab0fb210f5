#include "frontend/netlist/transfer.h"

#include <cmath>
#include <numbers>

#include "frontend/netlist/functions.h"

namespace jomega::netlist {
namespace {

struct FrequencyTable {
  /// A frequency and two parts for each point.
  std::vector<double> numbers;
  bool decibels = true;
  bool degrees = true;
  bool cartesian = false;
  Value delay = ir::no_value;
};

FrequencyTable read_table(Part& part) {
  FrequencyTable table;
  Cursor& cursor = part.cursor;
  while (!cursor.done()) {
    const std::string_view word = cursor.peek_word();
    if (is_one_of(word, {"db", "mag", "deg", "rad", "r_i"})) {
      table.decibels = table.decibels && !same_name(word, "mag");
      table.degrees = table.degrees && !same_name(word, "rad");
      table.cartesian = table.cartesian || same_name(word, "r_i");
      cursor.word();
    } else if (cursor.take("delay")) {
      cursor.take('=');
      table.delay = part.evaluate(cursor.value());
    } else if (cursor.at_assignment()) {
      break;
    } else if (!cursor.take('=')) {
      table.numbers.push_back(part.number(part.evaluate(cursor.item()), "a point of the table"));
    }
  }
  const std::vector<double>& numbers = table.numbers;
  if (numbers.empty() || numbers.size() % 3 != 0) {
    fail("a FREQ table needs a frequency, a magnitude and a phase for each point");
  }
  for (std::size_t k = 0; k < numbers.size(); k += 3) {
    if (numbers[k] < 0 || (k > 0 && numbers[k] <= numbers[k - 3])) {
      fail("the frequencies of a FREQ table must rise, and {:g} does not", numbers[k]);
    }
  }
  return table;
}

/// Linear in the logarithm of the frequency; from a point at 0 Hz, in the frequency itself.
Value table_axis(Values& values, Value size, double lowest) {
  const Value ratio = values.div(size, values.constant(lowest));
  const Value one = values.constant(1.0);
  const Value above = values.make(Op::log, values.make(Op::max, ratio, one));
  return values.add(above, values.make(Op::min, ratio, one));
}

}  // namespace

std::vector<Value> read_items(Part& part) {
  std::vector<Value> items;
  while (!part.cursor.done() && !part.cursor.at_assignment()) {
    items.push_back(part.evaluate(part.cursor.item()));
  }
  return items;
}

Value polynomial(Values& values, std::span<const Value> inputs,
                 std::span<const Value> coefficients) {
  struct Monomial {
    Value product;
    std::size_t last_input;
  };
  std::vector<Monomial> monomials{{values.constant(1.0), 0}};
  for (std::size_t k = 0; monomials.size() < coefficients.size(); ++k) {
    const Monomial lower = monomials[k];
    for (std::size_t next = lower.last_input; next < inputs.size(); ++next) {
      monomials.push_back({values.mul(lower.product, inputs[next]), next});
    }
  }
  Value sum = values.constant(0.0);
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    sum = values.add(sum, values.mul(coefficients[k], monomials[k].product));
  }
  return sum;
}

Value series(Values& values, Value x, std::span<const Value> coefficients) {
  if (coefficients.empty()) fail("a polynomial has no coefficients");
  Value sum = values.constant(0.0);
  for (auto next = coefficients.rbegin(); next != coefficients.rend(); ++next) {
    sum = values.add(values.mul(sum, x), *next);
  }
  return sum;
}

Value read_frequency_table(Part& part) {
  Values& values = part.values;
  const FrequencyTable table = read_table(part);
  const std::vector<double>& numbers = table.numbers;
  const double lowest = numbers[0] > 0 ? numbers[0] : numbers.size() > 3 ? numbers[3] : 1;
  std::vector<Value> first, second;
  for (std::size_t k = 0; k < numbers.size(); k += 3) {
    double a = numbers[k + 1], b = numbers[k + 2];
    if (!table.cartesian) {
      if (table.degrees) b *= std::numbers::pi / 180;
      if (!table.decibels && a < 0) fail("a magnitude in a FREQ table cannot be negative");
      a = table.decibels ? a * std::numbers::ln10 / 20 : std::log(std::max(a, 1e-300));
    }
    const Value x = table_axis(values, values.constant(numbers[k]), lowest);
    first.insert(first.end(), {x, values.constant(a)});
    second.insert(second.end(), {x, values.constant(b)});
  }
  const Value f = hertz(values);
  const Value x = table_axis(values, values.make(Op::abs, f), lowest);
  const Value even = interpolate(values, x, first);
  const Value odd = interpolate(values, x, second);
  const Value negative = values.make(Op::less, f, values.constant(0.0));
  const Value point = values.complex(even, values.make(Op::select, negative, values.neg(odd), odd));
  const Value gain = table.cartesian ? point : values.make(Op::exp, point);
  return table.delay == ir::no_value ? gain : values.mul(gain, delayed(values, table.delay));
}

Value read_coefficient_ratio(Part& part) {
  const std::string_view rest = part.cursor.rest();
  std::size_t slash = 0;
  for (bool quoted = false; slash < rest.size() && (quoted || rest[slash] != '/'); ++slash) {
    if (is_among(rest[slash], "'{}")) quoted = !quoted;
  }
  if (slash == rest.size())
    fail("LAPLACE needs {{input}} = {{H(s)}}, or two nodes and k... / d...");
  Values& values = part.values;
  part.cursor = Cursor(rest.substr(0, slash));
  const Value numerator = series(values, values.s(), read_items(part));
  if (!part.cursor.done()) fail("'{}' is not expected here", part.cursor.rest());
  part.cursor = Cursor(rest.substr(slash + 1));
  return values.div(numerator, series(values, values.s(), read_items(part)));
}

Value delayed(Values& values, Value delay) {
  return values.make(Op::exp, values.neg(values.mul(values.s(), delay)));
}

}  // namespace jomega::netlist
