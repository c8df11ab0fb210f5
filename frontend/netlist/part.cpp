#include "frontend/netlist/part.h"

#include <cmath>

#include "frontend/netlist/limits.h"

namespace jomega::netlist {
namespace {

/// Reads the numbers of XSPICE's `[1 2 3]`, from behind its opening bracket.
std::vector<Expression> read_vector(Cursor& cursor) {
  const std::string_view rest = cursor.rest();
  const std::size_t end = rest.find(']');
  if (end == rest.npos) fail("a closing ] is missing");
  std::vector<Expression> values;
  for (Cursor inside(rest.substr(0, end)); !inside.done();) values.push_back(inside.item());
  cursor = Cursor(rest.substr(end + 1));
  return values;
}

void read_values(Cursor& cursor, Settings::Entry& entry) {
  entry.word = cursor.peek_word();
  // Tolerances, and the notes of LTspice's libraries.
  if (begins_with(entry.key, "dev/") || begins_with(entry.key, "lot/") ||
      is_one_of(entry.key, {"dev", "lot", "tol", "mfg", "pn", "type", "version"})) {
    entry.used = true;
    cursor.skip();
  } else if (cursor.take('[')) {
    entry.values = read_vector(cursor);
  } else if (is_one_of(entry.key, {"tc", "ic"})) {
    do {
      entry.values.push_back(cursor.item());
    } while (cursor.at_number() || is_among(cursor.peek(), "{'"));
  } else {
    entry.values.push_back(cursor.value());
  }
}

}  // namespace

void Settings::read(Cursor& cursor) {
  while (!cursor.done()) {
    const std::string_view rest = cursor.rest();
    Entry entry{cursor.word()};
    if (entry.key.empty() || !starts_name(entry.key[0])) {
      fail("'{}' is not expected here", entry.key.empty() ? rest : entry.key);
    }
    if (cursor.take('=') || cursor.at_number() || cursor.peek_word().ends_with('%')) {
      read_values(cursor, entry);
    }
    std::erase_if(entries, [&](const Entry& earlier) { return same_name(earlier.key, entry.key); });
    entries.push_back(std::move(entry));
    check_limit(entries.size(), limits::settings, "settings on one line");
  }
}

const Settings::Entry* Settings::find(std::string_view key) {
  for (Entry& entry : entries) {
    if (!same_name(entry.key, key)) continue;
    entry.used = true;
    return &entry;
  }
  return nullptr;
}

void Settings::ignore(std::initializer_list<std::string_view> keys) {
  for (Entry& entry : entries) entry.used = entry.used || is_one_of(entry.key, keys);
}

void Settings::refuse_the_rest() const {
  for (const Entry& entry : entries) {
    if (entry.used) continue;
    if (entry.values.empty()) fail("'{}' is not expected here", entry.key);
    fail("the setting {}= is not supported", entry.key);
  }
}

Part::Part(Assembly& target, Scope& within, const Card& line)
    : assembly(target),
      values(target.values),
      scope(within),
      card(line),
      cursor(line.text),
      letter(to_lower(line.text[0])),
      name(within.prefix + element_name(cursor.word())) {}

Node Part::node() {
  const std::string_view word = cursor.at_assignment() ? "" : cursor.word();
  if (word.empty()) fail("a node is missing");
  return assembly.node(word, scope);
}

Node Part::inner_node(std::string_view suffix) { return assembly.node_named(member(suffix)); }

Value Part::evaluate(const Expression& expression) {
  return plain(expression, {&scope, card.where});
}

Value Part::behaviour(const Expression& expression) {
  return assembly.formulas.evaluate(expression, {&scope, card.where, this});
}

Value Part::transfer_function(const Expression& expression) {
  return assembly.formulas.evaluate(expression, {&scope, card.where, nullptr, true});
}

Value Part::plain(const Expression& expression, const Context& context) {
  const Value value = assembly.formulas.evaluate(expression, context);
  if (values.depends(value, Values::on_frequency) || values.program().is_complex(value)) {
    fail("this value must be real, and cannot depend on frequency");
  }
  if (!values.depends(value, Values::on_free_symbol)) number(value, "a value");
  return value;
}

double Part::number(Value value, std::string_view what) {
  const double result = values.nominal(value);
  if (std::isfinite(result)) return result;
  if (values.depends(value, Values::on_free_symbol)) {
    fail("{} needs a number, and its formula has an undefined name", what);
  }
  fail("{} comes to {}", what, std::isnan(result) ? "no number" : "infinity");
}

Value Part::parameter(std::string full_name, Value formula) {
  if (!values.depends(formula, Values::on_frequency | Values::on_signal | Values::on_free_symbol)) {
    if (values.program().is_complex(formula)) return formula;
    number(formula, "the value");
  }
  return values.program().is_complex(formula)
             ? formula
             : values.of_element(std::move(full_name), formula, card.where);
}

Value Part::parameter(const std::optional<Expression>& formula) {
  const std::string_view own = std::string_view(name).substr(scope.prefix.size());
  const bool defined = scope.bindings.contains(own) || scope.definition->parameters.contains(own);
  if (!formula && !defined) return values.free_symbol(name, card.where);
  if (!formula) return assembly.formulas.evaluate_name(own, {&scope, card.where});
  const Value value = behaviour(*formula);
  // `R1 a b {R1}` is one parameter, not two.
  if (same_name(formula->sole_name(), own) && (defined || scope.prefix.empty())) return value;
  return values.depends(value, Values::on_signal) ? value : parameter(name, value);
}

std::optional<Value> Part::take_symbol() {
  if (!assembly.cards.scapp || scope.defines("var") || !cursor.take("var")) return std::nullopt;
  if (!cursor.take('=')) return parameter(std::nullopt);
  const std::string_view symbol = cursor.word();
  if (symbol.empty() || !starts_name(symbol[0])) fail("VAR = needs a name; numbers take VALUE =");
  if (!scope.defines(symbol)) return values.free_symbol(symbol, card.where);
  return assembly.formulas.evaluate_name(symbol, {&scope, card.where});
}

Settings Part::settings() {
  Settings result{.context = {&scope, card.where}};
  result.read(cursor);
  return result;
}

Value Part::setting(Settings& from, std::string_view key, Value otherwise) {
  const Settings::Entry* entry = from.find(key);
  if (!entry) return otherwise;
  if (entry->values.size() != 1) fail("{} takes one value", entry->key);
  return plain(entry->values[0], from.context);
}

Value Part::setting(Settings& from, std::string_view key, double otherwise) {
  const Value given = setting(from, key);
  return given == ir::no_value ? values.constant(otherwise) : given;
}

std::vector<Value> Part::list(Settings& from, std::string_view key) {
  std::vector<Value> result;
  if (const Settings::Entry* entry = from.find(key)) {
    for (const Expression& item : entry->values) result.push_back(plain(item, from.context));
  }
  return result;
}

Value Part::copies(Settings& from) {
  const Value own = setting(from, "m", 1.0);
  if (values.nominal(own) <= 0) fail("m must be positive");
  return values.mul(scope.copies, own);
}

FoundModel Part::find_model(std::string_view model) const {
  for (Scope* holder = &scope; holder; holder = holder->caller) {
    const auto found = holder->definition->models.find(model);
    if (found != holder->definition->models.end()) return {&found->second, holder};
  }
  return {};
}

Model Part::read_model(const ModelCard& model, Scope& holder) const {
  std::vector<const ModelCard*> lineage{&model};
  while (!lineage.back()->base.empty()) {
    const FoundModel base = find_model(lineage.back()->base);
    if (!base.bins) refuse_unknown_model(lineage.back()->base);
    if (lineage.size() > limits::subcircuit_depth) fail("{} is a kind of itself", model.name);
    lineage.push_back(base.bins->data());
  }
  Model result{lineage.back()->type, {.context = {&holder, model.card.where}}};
  for (auto next = lineage.rbegin(); next != lineage.rend(); ++next) {
    assembly.values.spend((*next)->settings.size() / 8);
    try {
      Cursor text((*next)->settings);
      result.settings.read(text);
    } catch (const Error& error) {
      throw CardError((*next)->card, error.what());
    }
  }
  return result;
}

Model Part::take_model(std::initializer_list<std::string_view> types) {
  const std::string_view word = cursor.word();
  if (word.empty()) fail("the name of the model is missing");
  const FoundModel found = find_model(word);
  if (!found.bins) refuse_unknown_model(word);
  Model model = read_model(found.bins->front(), *found.scope);
  if (!is_one_of(model.type, types)) {
    fail("the model {} has the type {}, which is not supported here", word, model.type);
  }
  return model;
}

void Part::refuse_unknown_model(std::string_view model) const {
  std::vector<std::string> known;
  for (const Scope* holder = &scope; holder; holder = holder->caller) {
    for (const auto& other : holder->definition->models) known.emplace_back(other.first);
  }
  fail("there is no model '{}'{}", model, assembly.hint(model, known));
}

ElementId Part::add(Kind kind, std::string full_name, Node a, Node b, Value value) {
  return assembly.add({.kind = kind,
                       .name = std::move(full_name),
                       .nodes = {a, b},
                       .value = value,
                       .instance = scope.instance,
                       .where = card.where});
}

void Part::warn(std::string_view message) { assembly.diagnostics.warn(card, message); }

Value Part::sense(const Control& control) {
  values.spend(signals.size() / 16);
  for (const Signal& signal : signals) {
    if (signal.sensed.positive == control.positive && signal.sensed.negative == control.negative &&
        signal.sensed.element == control.element) {
      return signal.value;
    }
  }
  signals.push_back({values.signal(), control});
  assembly.large_signal.signals.push_back(signals.back());
  return signals.back().value;
}

Value Part::voltage(std::string_view positive, std::string_view negative) {
  const Node high = assembly.node(positive, scope);
  const Node low = negative.empty() ? ground : assembly.node(negative, scope);
  return high == low ? values.constant(0.0) : sense({.positive = high, .negative = low});
}

Value Part::current(std::string_view element) {
  // An element carries the current of all the instance's copies, and a formula sees one's.
  return values.div(sense({.element = assembly.refer(element, scope, card)}), scope.copies);
}

Value Part::difference(Value a, Value b) {
  const auto node_of = [this](Value value) {
    if (values.program()[value].op != Op::input) return ground;
    for (const Signal& signal : signals) {
      if (signal.value == value && signal.sensed.negative == ground) return signal.sensed.positive;
    }
    return ground;
  };
  const Node high = node_of(a), low = node_of(b);
  if (high == ground || low == ground || high == low) return ir::no_value;
  return sense({.positive = high, .negative = low});
}

}  // namespace jomega::netlist
