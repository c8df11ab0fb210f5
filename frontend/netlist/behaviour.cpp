// Sources that are formulas of voltages and currents: B cards, switches and XSPICE's blocks.

#include "frontend/netlist/derivative.h"
#include "frontend/netlist/functions.h"
#include "frontend/netlist/transfer.h"

namespace jomega::netlist {
namespace {

/// `V = v(out) + v(p,n)` holds p and n together, which is how SPICE can say an ideal op-amp.
bool add_as_op_amp(Part& part, Node a, Node b, std::span<const Control> controls) {
  if (controls.size() != 2 || controls[0].positive != a || controls[0].negative != b) return false;
  const Control& input = controls[1];
  if (!part.values.is(controls[0].gain, 1) || !part.values.is(input.gain, 1) ||
      input.element != no_element) {
    return false;
  }
  const ElementId id = part.add(Kind::op_amp, part.name, a, b, ir::no_value);
  part.element(id).nodes = {a, b, input.positive, input.negative};
  return true;
}

/// The resistance of a switch that turns smoothly from `off` to `on`: a cubic in its logarithm.
Value smooth_resistance(Values& x, Value control, Value off, Value on, Value roff, Value ron) {
  const Value travel = x.div(x.sub(control, off), x.sub(on, off));
  const Value t = clamp(x, travel, x.constant(0.0), x.constant(1.0));
  const Value ease = x.mul(x.mul(t, t), x.sub(x.constant(3.0), x.add(t, t)));
  return x.mul(roff, x.make(Op::exp, x.mul(ease, x.make(Op::log, x.div(ron, roff)))));
}

Value switch_resistance(Part& part, Model& model, Value control, bool starts_on) {
  Values& x = part.values;
  Settings& settings = model.settings;
  const bool voltage = part.letter == 's';
  const bool pspice = model.type.ends_with("switch");
  const Value ron = part.setting(settings, "ron", 1.0);
  const Value roff = part.setting(settings, "roff", pspice ? 1e6 : 1e12);
  const std::string quantity = voltage ? "v" : "i";
  if (settings.find(quantity + "on") || (pspice && !settings.find(quantity + "t"))) {
    const Value on = part.setting(settings, quantity + "on", voltage ? 1.0 : 1e-3);
    return smooth_resistance(x, control, part.setting(settings, quantity + "off", 0.0), on, roff,
                             ron);
  }
  const Value threshold = part.setting(settings, quantity + "t", 0.0);
  const Value hysteresis = part.setting(settings, quantity + "h", 0.0);
  const Value low = x.sub(threshold, hysteresis), high = x.add(threshold, hysteresis);
  if (x.nominal(hysteresis) < 0) return smooth_resistance(x, control, high, low, roff, ron);
  return x.make(Op::select, x.make(Op::less, starts_on ? low : high, control), ron, roff);
}

/// A port of an A card: a node, `%v(n)` or `%vd(a b)`.
Control read_port(Part& part) {
  Cursor& cursor = part.cursor;
  const std::string_view type = cursor.peek() == '%' ? cursor.word() : "%v";
  if (!is_one_of(type, {"%v", "%vd"})) fail("ports of the type {} are not supported", type);
  const Node positive = part.node();
  return {.positive = positive, .negative = same_name(type, "%vd") ? part.node() : ground};
}

Value s_xfer(Part& part, Settings& settings) {
  Values& x = part.values;
  const Value s = x.div(x.s(), part.setting(settings, "denormalized_freq", 1.0));
  const auto highest_first = [&](std::string_view key) {
    std::vector<Value> coefficients = part.list(settings, key);
    if (coefficients.empty()) fail("its model has no {}", key);
    std::reverse(coefficients.begin(), coefficients.end());
    return series(x, s, coefficients);
  };
  const Value numerator = highest_first("num_coeff");
  return x.div(numerator, highest_first("den_coeff"));
}

}  // namespace

void add_behaviour(Part& part, Kind kind, Node a, Node b, Value formula, Value filter) {
  Values& values = part.values;
  if (kind == Kind::controlled_current) formula = values.mul(formula, part.scope.copies);
  std::vector<Control> controls;
  std::vector<Value> inputs;
  for (const Signal& signal : part.signals) {
    Control control = signal.sensed;
    control.gain = derivative(values, formula, signal.value);
    if (values.depends(control.gain, Values::on_signal)) part.assembly.needs_bias(part.card.where);
    if (values.is(control.gain, 0)) continue;
    controls.push_back(control);
    inputs.push_back(signal.value);
  }
  const bool voltage = kind == Kind::controlled_voltage;
  if (voltage && values.is(filter, 1) && add_as_op_amp(part, a, b, controls)) return;
  for (std::size_t k = 0; k < controls.size(); ++k) {
    std::string name = controls.size() == 1 ? part.name : part.member(fmt::format("gain{}", k + 1));
    const Value written = controls[k].gain, gain = part.parameter(std::move(name), written);
    controls[k].gain = values.mul(gain, filter);
    // A fixed gain that is set to another acts on the bias too.
    if (values.adds_settings() && !values.depends(written, Values::on_signal))
      formula = values.add(formula, values.mul(values.sub(gain, written), inputs[k]));
  }
  const ElementId id = controls.empty()
                           ? part.add(voltage ? Kind::voltage_source : Kind::current_source,
                                      part.name, a, b, values.constant(0.0))
                           : part.add(kind, part.name, a, b, ir::no_value);
  part.element(id).controls = std::move(controls);
  part.assembly.large_signal.dc[id] = values.mul(formula, filter);
}

void read_behavioural_source(Part& part) {
  Values& values = part.values;
  Cursor& cursor = part.cursor;
  const Node a = part.node();
  const Node b = part.node();
  const std::string_view quantity = cursor.word();
  if (!is_one_of(quantity, {"v", "i", "r"}) || !cursor.take('=')) fail("V=, I= or R= is due");
  Value formula = part.behaviour(cursor.value(Extent::longest));
  if (same_name(quantity, "r")) {
    formula = values.div(part.sense({.positive = a, .negative = b}), formula);
  }
  Value filter = values.constant(1.0);
  if (cursor.take("laplace")) {
    cursor.take('=');
    filter = part.transfer_function(cursor.value(Extent::longest));
  } else if (cursor.take("freq")) {
    filter = read_frequency_table(part);
  }
  const bool voltage = same_name(quantity, "v");
  Settings own = part.settings();
  const Value copies = part.setting(own, "m", 1.0);
  const Value rpar = voltage ? ir::no_value : part.setting(own, "rpar");
  own.ignore({"ic", "tripdv", "tripdt", "window", "nfft", "mtol"});
  own.refuse_the_rest();
  if (rpar != ir::no_value) {
    formula = values.add(formula, values.div(part.sense({.positive = a, .negative = b}), rpar));
  }
  add_behaviour(part, voltage ? Kind::controlled_voltage : Kind::controlled_current, a, b,
                voltage ? formula : values.mul(formula, copies), filter);
}

void read_switch(Part& part) {
  Values& values = part.values;
  const Node a = part.node();
  const Node b = part.node();
  Value control = ir::no_value;
  if (part.letter == 's') {
    const Node positive = part.node();
    control = part.sense({.positive = positive, .negative = part.node()});
  } else {
    control = part.current(part.cursor.word());
  }
  Model model =
      part.letter == 's' ? part.take_model({"sw", "vswitch"}) : part.take_model({"csw", "iswitch"});
  Settings own = part.settings();
  const Value resistance = switch_resistance(part, model, control, own.find("on") != nullptr);
  own.ignore({"off"});
  own.refuse_the_rest();
  model.settings.refuse_the_rest();
  const Value current = values.div(part.sense({.positive = a, .negative = b}), resistance);
  add_behaviour(part, Kind::controlled_current, a, b, current, values.constant(1.0));
}

void read_code_model(Part& part) {
  Values& values = part.values;
  // The model comes last, and is looked at first so that an unsupported one is refused by name.
  const Cursor ports = part.cursor;
  const std::string_view rest = ports.rest();
  part.cursor = Cursor(rest.substr(rest.find_last_of(" \t)") + 1));
  if (rest.find('=') != rest.npos) fail("LTspice's special functions are not supported");
  Model model = part.take_model({"s_xfer", "gain"});
  part.cursor = ports;
  const Control input = read_port(part);
  const Control output = read_port(part);
  part.cursor.word();
  part.settings().refuse_the_rest();

  Settings& settings = model.settings;
  const Value shifted = values.add(part.sense(input), part.setting(settings, "in_offset", 0.0));
  const Value scaled = values.mul(shifted, part.setting(settings, "gain", 1.0));
  const Value formula = values.add(scaled, part.setting(settings, "out_offset", 0.0));
  const Value filter = model.type == "gain" ? values.constant(1.0) : s_xfer(part, settings);
  settings.ignore({"int_ic"});
  settings.refuse_the_rest();
  add_behaviour(part, Kind::controlled_voltage, output.positive, output.negative, formula, filter);
}

}  // namespace jomega::netlist
