#include "frontend/netlist/deck_writer.h"

#include <cmath>
#include <numbers>

#include "frontend/circuit/sweep_words.h"
#include "frontend/netlist/deck_names.h"
#include "frontend/netlist/default_values.h"
#include "support/fail.h"

namespace jomega {
namespace {

using netlist::Rational;

std::string highest_first(const std::vector<double>& coefficients) {
  std::string text;
  for (auto next = coefficients.rbegin(); next != coefficients.rend(); ++next) {
    text += fmt::format("{}{}", text.empty() ? "" : " ", *next);
  }
  return text;
}

/// A constant gain times something that E, F, G or H can sense.
struct Term {
  /// Two nodes, or the name of a card.
  std::string sensed;
  bool is_current = false;
  std::string gain;
};

class Writer {
 public:
  explicit Writer(const Circuit& circuit)
      : circuit_(circuit),
        values_(circuit.values),
        names_(circuit),
        ammeters_(circuit.elements.size()) {
    for (const Element& element : circuit.elements) {
      cards_.push_back(names_.new_card(letter_of(element), element.name));
    }
    for (const Element& element : circuit.elements) {
      for (const Control& control : element.controls) {
        if (control.element != no_element) sense(control.element);
      }
    }
  }

  std::string write() {
    const std::string prints = print_lines();
    for (ElementId id = 0; id < circuit_.elements.size(); ++id) write_element(id);
    std::string title = circuit_.title;
    std::replace_if(title.begin(), title.end(), [](char c) { return c >= 0 && c < ' '; }, ' ');
    // Without the option ngspice looks for an operating point, which a linear circuit may not have.
    std::string text =
        fmt::format("* {}\n{}{}.options noopac\n", title, values_.definitions(), text_);
    if (!circuit_.sweep.empty()) text += fmt::format(".ac {}\n", sweep_words(circuit_.sweep));
    return text + prints + ".end\n";
  }

 private:
  template <class... Args>
  void line(fmt::format_string<Args...> format, Args&&... args) {
    (text_ += fmt::format(format, std::forward<Args>(args)...)) += '\n';
  }

  char letter_of(const Element& element) const {
    const bool by_current = !element.controls.empty() && element.controls[0].element != no_element;
    switch (element.kind) {
      // ngspice would make a milliohm of a wire.
      case Kind::resistor: return values_.number(element.value) == 0.0 ? 'V' : 'R';
      case Kind::capacitor: return 'C';
      case Kind::inductor: return 'L';
      case Kind::coupling: return 'K';
      case Kind::voltage_source: return 'V';
      case Kind::current_source: return 'I';
      case Kind::controlled_voltage: return element.controls.empty() ? 'V' : by_current ? 'H' : 'E';
      case Kind::controlled_current: return element.controls.empty() ? 'I' : by_current ? 'F' : 'G';
      case Kind::op_amp: return 'B';
      case Kind::lossless_line: return 'T';
      default: return 'O';
    }
  }

  /// The card whose current is the element's. SPICE can sense only a voltage source.
  const std::string& sense(ElementId id) {
    if (to_lower(cards_[id][0]) == 'v') return cards_[id];
    if (ammeters_[id].empty()) {
      ammeters_[id] = names_.new_card('V', circuit_.elements[id].name + ".i");
    }
    return ammeters_[id];
  }

  std::string pair(Node a, Node b) const { return names_.node(a) + " " + names_.node(b); }

  void write_element(ElementId id) {
    const Element& element = circuit_.elements[id];
    const std::string& card = cards_[id];
    std::string a = names_.node(element.nodes[0]);
    const std::string& b = names_.node(element.nodes[1]);
    if (!ammeters_[id].empty()) {
      const std::string inner = names_.new_node(element.name + ".i");
      line("{} {} {} 0", ammeters_[id], a, inner);
      a = inner;
    }
    const std::string far = pair(element.nodes[2], element.nodes[3]);
    switch (element.kind) {
      case Kind::coupling:
        return line("{} {} {} {}", card, cards_[element.coupled[0]], cards_[element.coupled[1]],
                    values_.word(element.value));
      case Kind::voltage_source:
      case Kind::current_source: return line("{} {} {} DC 0{}", card, a, b, phasor(element.value));
      case Kind::controlled_voltage:
      case Kind::controlled_current: return write_controlled(id, a, b);
      case Kind::op_amp:
        return line("{0} {1} {2} V=v({1},{2})+v({3},{4})", card, a, b,
                    names_.node(element.nodes[2]), names_.node(element.nodes[3]));
      case Kind::lossless_line:
        return line("{} {} {} {} Z0={} TD={}", card, a, b, far, values_.word(element.value),
                    values_.word(element.second));
      case Kind::lossy_line:
        line("{} {} {} {} line{}", card, a, b, far, id);
        return write_line_model(id);
      default: return line("{} {} {} {}", card, a, b, values_.word(element.value));
    }
  }

  std::string phasor(ir::Value value) {
    const auto number = values_.number(value);
    if (number == 0.0) return "";
    if (number ? number->imag() == 0 : !circuit_.values.is_complex(value)) {
      return " AC " + values_.word(value);
    }
    if (number) {
      return fmt::format(" AC {:.15g} {:.15g}", std::abs(*number),
                         std::arg(*number) * 180 / std::numbers::pi);
    }
    return fmt::format(" AC {{abs({0})}} {{atan2(imag({0}),real({0}))*180/pi}}",
                       values_.formula(value));
  }

  /// Z0 gamma = R + s L and gamma / Z0 = G + s C, which a tiny and a huge s tell apart.
  void write_line_model(ElementId id) {
    const Element& element = circuit_.elements[id];
    std::array<double, 4> rglc{};
    for (const int high : {0, 1}) {
      const double s = high ? 1e70 : 1e-70;
      const double z0 = values_.at(element.value, s), gamma = values_.at(element.second, s);
      rglc[2 * high] = z0 * gamma / (high ? s : 1);
      rglc[2 * high + 1] = gamma / z0 / (high ? s : 1);
    }
    for (double& part : rglc) {
      if (!std::isfinite(part)) {
        fail("{}: the line {} needs values to be written", circuit_.describe(element.where),
             element.name);
      }
      if (std::abs(part) < 1e-50) part = 0;
    }
    line(".model line{} ltra r={:.15g} g={:.15g} l={:.15g} c={:.15g} len=1", id, rglc[0], rglc[1],
         rglc[2], rglc[3]);
  }

  std::string helper(char letter) { return names_.new_card(letter, owner_ + ".h"); }

  /// A new node whose voltage is what the term senses.
  std::string buffered(const Term& term, std::string* card = nullptr) {
    const std::string node = names_.new_node(owner_ + ".h");
    const std::string name = helper(term.is_current ? 'H' : 'E');
    line("{} {} 0 {} 1", name, node, term.sensed);
    if (card) *card = name;
    return node;
  }

  /// The current of a source that charges a capacitor is -s C times its voltage.
  Term differentiated(const Term& term, double capacitance) {
    std::string source;
    const std::string node = buffered(term, &source);
    line("{} {} 0 {}", helper('C'), node, std::abs(capacitance));
    return {source, true, capacitance < 0 ? "1" : "-1"};
  }

  Term through_line(const Term& term, double delay) {
    const std::string start = buffered(term);
    const std::string end = names_.new_node(owner_ + ".h");
    line("{} {} 0 {} 0 Z0=1 TD={}", helper('T'), start, end, delay);
    line("{} {} 0 1", helper('R'), end);
    return {end + " 0"};
  }

  Term through_block(const Term& term, const Rational& gain) {
    const std::string input = buffered(term);
    const std::string output = names_.new_node(owner_ + ".h");
    const std::size_t model = ++blocks_;
    line("{} {} {} filter{}", helper('A'), input, output, model);
    line(".model filter{} s_xfer(num_coeff=[{}] den_coeff=[{}] int_ic=[{}])", model,
         highest_first(gain.numerator), highest_first(gain.denominator),
         highest_first(std::vector<double>(gain.denominator.size() - 1)));
    return {output + " 0", false, "1"};
  }

  void add_terms(const Control& control, std::vector<Term>& terms) {
    const bool is_current = control.element != no_element;
    Term term{is_current ? sense(control.element) : pair(control.positive, control.negative),
              is_current};
    if (!circuit_.values.is_complex(control.gain)) {
      return terms.push_back({term.sensed, is_current, values_.word(control.gain)});
    }
    const std::optional<Rational> gain = values_.rational(control.gain);
    const bool affine = gain && gain->denominator.size() == 1 && gain->numerator.size() <= 2;
    if (!gain || gain->delay < 0 ||
        (!affine && gain->numerator.size() > gain->denominator.size())) {
      const std::string input = buffered(term);
      const std::string output = names_.new_node(owner_ + ".h");
      line("{} {} 0 LAPLACE {{v({})}} = {{{}}}", helper('E'), output, input,
           values_.formula(control.gain));
      return terms.push_back({output + " 0", false, "1"});
    }
    if (gain->delay > 0) term = through_line(term, gain->delay);
    if (!affine) return terms.push_back(through_block(term, *gain));
    const std::vector<double>& parts = gain->numerator;
    term.gain = fmt::format("{}", parts[0] / gain->denominator[0]);
    if (parts[0] != 0 || parts.size() == 1) terms.push_back(term);
    if (parts.size() == 2) terms.push_back(differentiated(term, parts[1] / gain->denominator[0]));
  }

  /// One card for each term: currents side by side, and voltages in series.
  void write_controlled(ElementId id, std::string a, const std::string& b) {
    const Element& element = circuit_.elements[id];
    if (element.controls.empty()) return line("{} {} {} DC 0", cards_[id], a, b);
    owner_ = element.name;
    std::vector<Term> terms;
    for (const Control& control : element.controls) add_terms(control, terms);
    const bool voltage = element.kind == Kind::controlled_voltage;
    for (const Term& term : terms) {
      const char letter = term.is_current ? (voltage ? 'H' : 'F') : (voltage ? 'E' : 'G');
      const bool first = &term == &terms.front();
      const std::string end =
          voltage && &term != &terms.back() ? names_.new_node(owner_ + ".h") : b;
      line("{} {} {} {} {}", first ? names_.with_letter(letter, cards_[id]) : helper(letter), a,
           end, term.sensed, term.gain);
      if (voltage) a = end;
    }
  }

  /// The name in this deck of a node, or of the card that carries an element's current.
  std::string printed_name(std::string_view name, bool is_current) {
    if (is_current) {
      for (ElementId id = 0; id < circuit_.elements.size(); ++id) {
        if (same_name(circuit_.elements[id].name, name)) return sense(id);
      }
    } else {
      for (Node node = 0; node < circuit_.nodes.size(); ++node) {
        if (same_name(circuit_.nodes[node], name)) return names_.node(node);
      }
    }
    return same_name(name, "gnd") ? "0" : "";
  }

  /// Nothing if it names what the circuit no longer has.
  std::string printed_output(std::string_view output) {
    std::string text;
    for (std::size_t at = 0; (at = output.find('(', at)) != output.npos;) {
      const bool is_current = at > 0 && to_lower(output[at - 1]) == 'i';
      text += text.empty() ? "" : "/";
      text += is_current ? "i(" : "v(";
      for (int depth = 1; depth > 0 && at < output.size();) {
        const std::size_t first = ++at;
        for (; at < output.size() && output[at] != ','; ++at) {
          depth += (output[at] == '(') - (output[at] == ')');
          if (depth == 0) break;
        }
        const std::string name = printed_name(trim(output.substr(first, at - first)), is_current);
        if (name.empty()) return {};
        (text += name) += depth > 0 ? ',' : ')';
      }
    }
    return text;
  }

  std::string print_lines() {
    std::string text;
    for (const std::string& output : circuit_.printed) {
      const std::string renamed = printed_output(output);
      if (!renamed.empty()) text += fmt::format(".print ac {}\n", renamed);
    }
    return text;
  }

  const Circuit& circuit_;
  netlist::DefaultValues values_;
  netlist::DeckNames names_;
  std::vector<std::string> cards_;
  std::vector<std::string> ammeters_;
  std::string text_;
  /// The element whose helper cards are being written.
  std::string owner_;
  std::size_t blocks_ = 0;
};

}  // namespace

std::string write_deck(const Circuit& circuit) { return Writer(circuit).write(); }

}  // namespace jomega
