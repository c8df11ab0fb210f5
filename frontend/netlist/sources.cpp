// V and I cards.

#include <cmath>
#include <numbers>

#include "frontend/netlist/functions.h"
#include "frontend/netlist/part.h"
#include "support/number.h"

namespace jomega::netlist {
namespace {

using ir::no_value;

bool is_waveform(std::string_view word) {
  return is_one_of(word, {"sin", "sine", "pulse", "pu", "exp", "pwl", "pl", "sffm", "am", "trnoise",
                          "trrandom", "pat", "distof1", "distof2"});
}

bool is_keyword(std::string_view word) {
  return is_waveform(word) || is_one_of(word, {"dc", "ac", "load", "portnum", "z0", "tran"});
}

/// The unit phasor at an angle in degrees, which is exact on the axes.
Value rotation(Values& values, Value degrees) {
  const double quarters =
      values.program().is_constant(degrees) ? std::fmod(values.nominal(degrees), 360) / 90 : NAN;
  if (quarters == std::floor(quarters)) {
    constexpr std::array<std::complex<double>, 4> axes{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    return values.constant(axes[(static_cast<int>(quarters) + 4) % 4]);
  }
  const Value angle = values.mul(degrees, values.constant(std::numbers::pi / 180));
  const Value re = values.make(Op::cos, angle);
  return values.complex(re, values.make(Op::sin, angle));
}

class Source {
 public:
  explicit Source(Part& part)
      : part_(part), values_(part.values), cursor_(part.cursor), own_{{}, {&part.scope}} {
    own_.context.where = part.card.where;
  }

  void read() {
    const Node a = part_.node();
    const Node b = part_.node();
    if (cursor_.rest().starts_with("\"\"")) cursor_.skip();  // LTspice's empty value
    if (at_value()) dc_ = value();
    while (!cursor_.done()) read_clause();
    if (const auto set = values_.setting(part_.name)) {
      if (magnitude_ == no_value)
        part_.warn(
            fmt::format("the value that is set is an AC magnitude, which this source did not have; "
                        "its DC value is {}.dc",
                        part_.name));
      magnitude_ = values_.constant(*set);
    }
    Value phasor = values_.constant(0.0);
    if (magnitude_ != no_value) {
      phasor = phase_ == no_value ? magnitude_ : values_.mul(magnitude_, rotation(values_, phase_));
    }
    const Value given = dc_ != no_value         ? dc_
                        : at_start_ != no_value ? at_start_
                                                : values_.constant(0.0);
    const Value dc = values_.of_setting(part_.member("dc"), given, part_.card.where);
    copies_ = part_.copies(own_);
    const bool current = part_.letter == 'i';
    const ElementId id =
        current ? add_current(a, b, values_.mul(phasor, copies_)) : add_voltage(a, b, phasor);
    part_.assembly.large_signal.dc[id] = current ? values_.mul(dc, copies_) : dc;
    own_.ignore({"td", "chan", "pwr", "freq"});
    if (waveform_) own_.ignore({"r"});
    own_.refuse_the_rest();
  }

 private:
  bool at_value() const {
    return !cursor_.done() && !cursor_.at_assignment() && !is_keyword(cursor_.peek_word());
  }

  Value value() {
    const std::string_view word = cursor_.peek_word();
    if (is_scale_factor(word) && !part_.scope.defines(word)) {
      fail("'{}' must follow its number without a blank", word);
    }
    const bool glued =
        (begins_with(word, "ac") || begins_with(word, "dc")) && parse_number(word.substr(2));
    if (glued && !part_.scope.defines(word)) fail("'{}' needs a blank before its number", word);
    if (is_one_of(word, {"table", "tbl"})) fail("a source with a table is not supported");
    return part_.evaluate(cursor_.value());
  }

  void read_clause() {
    const std::string_view rest = cursor_.rest();
    if (cursor_.take("dc")) {
      cursor_.take('=');
      if (at_value()) dc_ = value();
    } else if (cursor_.take("ac")) {
      read_ac();
    } else if (is_waveform(cursor_.peek_word())) {
      read_waveform(cursor_.word());
    } else if (cursor_.take("portnum")) {
      cursor_.skip();
      port_ = true;
    } else if (cursor_.take("z0")) {
      cursor_.take('=');
      z0_ = value();
    } else if (cursor_.at_assignment()) {
      read_setting();
    } else if (!cursor_.take("load") && !cursor_.take("tran")) {
      fail("'{}' is not expected here", rest);
    }
  }

  void read_ac() {
    if (magnitude_ != no_value) fail("AC is given twice");
    // In `AC=1,90` and `AC(1,90)` the comma separates.
    const bool listed = cursor_.take('=') || cursor_.take('(');
    const auto next = [&] { return listed ? part_.evaluate(cursor_.item()) : value(); };
    magnitude_ = at_value() ? next() : values_.constant(1.0);
    if (at_value()) phase_ = next();
  }

  void read_setting() {
    const std::string_view key = cursor_.word();
    cursor_.take('=');
    if (is_one_of(key, {"wavefile", "file", "stimulus", "scopedata"})) {
      cursor_.path();
      at_start_ = values_.constant(NAN);
    } else if (same_name(key, "acmag")) {
      magnitude_ = value();
    } else if (same_name(key, "acphase")) {
      phase_ = value();
    } else {
      own_.entries.push_back({key, {cursor_.value()}});
    }
  }

  /// Only its value at time 0 matters: that is the bias, where no DC value is given.
  void read_waveform(std::string_view shape) {
    waveform_ = true;
    cursor_.take('=');
    std::vector<Value> numbers;
    bool understood = true;
    while (cursor_.take("time_scale_factor") || cursor_.take("value_scale_factor")) {
      cursor_.take('=');
      cursor_.item();
      understood = false;
    }
    while (at_value()) {
      if (is_one_of(cursor_.peek_word(), {"file", "repeat", "for", "forever", "endrepeat", "r"}) ||
          cursor_.peek() == '"') {
        understood = understood && !numbers.empty();
        cursor_.take("file") ? static_cast<void>(cursor_.path()) : cursor_.skip();
      } else {
        numbers.push_back(part_.evaluate(cursor_.item()));
      }
    }
    if (begins_with(shape, "distof")) return;
    at_start_ = understood ? start_of(shape, numbers) : values_.constant(NAN);
  }

  Value start_of(std::string_view shape, std::span<const Value> numbers) {
    if (numbers.empty() || is_one_of(shape, {"am", "trnoise"})) return values_.constant(0.0);
    if (is_one_of(shape, {"trrandom", "pat"})) return values_.constant(NAN);
    if (same_name(shape, "pwl")) {
      std::size_t end = 2;
      while (end < numbers.size() && values_.nominal(numbers[end - 2]) < 0) end += 2;
      if (end > numbers.size()) return values_.constant(NAN);
      return interpolate(values_, values_.constant(0.0), numbers.first(end));
    }
    if (!begins_with(shape, "sin") || numbers.size() < 6) return numbers[0];
    return values_.add(numbers[0],
                       values_.mul(numbers[1], values_.imag(rotation(values_, numbers[5]))));
  }

  Value parasitic(std::string_view key, Value otherwise = no_value) {
    const Value given = part_.setting(own_, key, otherwise);
    if (given == no_value || values_.is(given, 0)) return no_value;
    const Value size = part_.parameter(part_.member(key), given);
    return key[0] == 'C' ? values_.mul(size, copies_) : values_.div(size, copies_);
  }

  ElementId add_current(Node a, Node b, Value phasor) {
    const ElementId id = part_.add(Kind::current_source, part_.name, a, b, phasor);
    if (const Value rpar = parasitic("Rpar"); rpar != no_value) {
      part_.add(Kind::resistor, part_.member("Rpar"), a, b, rpar);
    }
    return id;
  }

  ElementId add_voltage(Node a, Node b, Value phasor) {
    if (port_ && z0_ == no_value) z0_ = values_.constant(50.0);
    const Value rser = parasitic("Rser", z0_);
    const Value cpar = parasitic("Cpar");
    if (rser == no_value && cpar == no_value) {
      return part_.add(Kind::voltage_source, part_.name, a, b, phasor);
    }
    const Node inner = part_.inner_node("1");
    const ElementId id = part_.add(Kind::voltage_source, part_.name, inner, b, phasor);
    if (rser == no_value) {
      part_.add(Kind::voltage_source, part_.member("Rser"), a, inner, values_.constant(0.0));
    } else {
      part_.add(Kind::resistor, part_.member("Rser"), a, inner, rser);
    }
    // Cpar lies across the terminals, but its current is led back through the source itself, which
    // changes no voltage and makes i(V1) the current of the whole part.
    if (cpar != no_value) {
      const Control charge{values_.mul(values_.s(), cpar), a, b};
      part_.element(part_.add(Kind::controlled_current, part_.member("Cpar"), a, inner, no_value))
          .controls = {charge};
    }
    return id;
  }

  Part& part_;
  Values& values_;
  Cursor& cursor_;
  Settings own_;
  Value dc_ = no_value;
  Value at_start_ = no_value;
  Value magnitude_ = no_value;
  Value phase_ = no_value;
  Value z0_ = no_value;
  Value copies_ = no_value;
  bool port_ = false;
  bool waveform_ = false;
};

}  // namespace

void read_source(Part& part) { Source(part).read(); }

}  // namespace jomega::netlist
