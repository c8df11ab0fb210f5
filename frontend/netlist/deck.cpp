#include "frontend/netlist/deck.h"

#include "frontend/netlist/limits.h"

namespace jomega::netlist {
namespace {

bool is_request(std::string_view directive) {
  return is_one_of(directive, {".ac", ".print", ".plot", ".probe", ".probe64", ".save", ".graph",
                               ".output", ".opt", ".option", ".options", ".temp", ".nodeset"});
}

/// Directives that cannot change a small-signal response.
bool is_needless(std::string_view directive) {
  return is_one_of(
      directive,
      {".op",       ".dc",       ".tran",         ".noise",   ".tf",           ".pz",
       ".sens",     ".disto",    ".four",         ".fft",     ".meas",         ".measure",
       ".ic",       ".dcvolt",   ".backanno",     ".width",   ".net",          ".wave",
       ".watch",    ".sp",       ".lin",          ".pss",     ".hb",           ".mc",
       ".wcase",    ".prot",     ".protect",      ".unprot",  ".unprotect",    ".savebias",
       ".stimulus", ".stmlib",   ".text",         ".vector",  ".csparam",      ".endl",
       ".result",   ".sampling", ".distribution", ".biaschk", ".autoconverge", ".iplot",
       ".view",     ".fra",      ".preprocess",   ".pstran"});
}

bool is_unsupported(std::string_view directive) {
  return is_one_of(directive, {".connect", ".alias", ".malias", ".del", ".hdl", ".osdi", ".verilog",
                               ".machine", ".ferret", ".loadbias", ".loadstate", ".load"});
}

bool is_conditional(std::string_view directive) {
  return is_one_of(directive, {".if", ".elseif", ".elif", ".else", ".endif"});
}

bool take_parameter_mark(Cursor& cursor) {
  const std::string_view word = cursor.peek_word();
  for (const std::string_view mark : {"params:", "param:"}) {
    if (!begins_with(word, mark)) continue;
    const std::string_view rest = cursor.rest();
    cursor = Cursor(rest.substr(word.data() - rest.data() + mark.size()));
    return true;
  }
  return false;
}

/// The words before the assignments of a `.subckt` or X card.
std::vector<std::string_view> read_names(Cursor& cursor) {
  std::vector<std::string_view> names;
  while (!take_parameter_mark(cursor) && !cursor.done() && !cursor.at_assignment()) {
    const std::string_view name = cursor.word();
    if (name.empty()) fail("a name is due in place of '{}'", cursor.rest());
    if (is_one_of(name, {"optional:", "text:"})) fail("{} is not supported", name);
    if (name != "/") names.push_back(name);  // CDL has it before the subcircuit's name
  }
  return names;
}

/// Moves past text in double quotes that is no formula, such as the name of a file.
bool skip_string(Cursor& cursor) {
  if (cursor.peek() != '"') return false;
  try {
    Cursor(cursor).value();
    return false;
  } catch (const Error&) {
    cursor.skip();
    return true;
  }
}

/// "nch" for the bin "nch.3"; nothing for any other name.
std::string_view family_of_bin(std::string_view name) {
  const std::size_t dot = name.find_last_not_of("0123456789");
  const bool binned = dot != name.npos && dot + 1 < name.size() && name[dot] == '.';
  return binned ? name.substr(0, dot) : std::string_view();
}

class Sorter {
 public:
  Sorter(const Cards& cards, Diagnostics& diagnostics) : diagnostics_(diagnostics) {
    open_.push_back(&deck_.definitions.emplace_back());
    const auto calls = [](const Card& card) { return to_lower(card.text[0]) == 'x'; };
    nameless_ = cards.scapp && std::none_of(cards.circuit.begin(), cards.circuit.end(), calls);
  }

  void add(const Card& card) {
    if (card.text[0] != '.') return open_.back()->body.push_back({card});
    diagnostics_.guard(card, [&] {
      Definition& owner = *open_.back();
      try {
        add_directive(card);
      } catch (const FatalError&) {
        throw;
      } catch (const Error& error) {
        Definition& blamed = open_.back()->parent == &owner ? *open_.back() : owner;
        if (open_.size() == 1 || nameless_) throw;
        blamed.errors.emplace_back(card, error.what());
      }
    });
  }

  Deck finish() {
    if (open_.size() > 1) diagnostics_.error(open_.back()->card, "this .subckt has no .ends");
    return std::move(deck_);
  }

 private:
  void add_directive(const Card& card) {
    Cursor cursor(card.text);
    std::string_view directive = cursor.word();
    if (begins_with(directive, ".probe/")) directive = ".probe";
    if (is_needless(directive)) return;
    if (is_conditional(directive)) {
      conditions_ += same_name(directive, ".if") - same_name(directive, ".endif");
      return open_.back()->body.push_back({card});
    }
    if (is_one_of(directive, {".ends", ".eom"})) return close_subcircuit();
    if (is_one_of(directive, {".subckt", ".macro"})) return open_subcircuit(cursor, card);
    if (conditions_ > 0) fail("{} within .if is not supported", directive);
    if (is_one_of(directive, {".param", ".params", ".parameter", ".parameters", ".global_param"})) {
      return add_parameters(cursor, card);
    }
    if (is_one_of(directive, {".func", ".function"})) return add_function(cursor);
    if (same_name(directive, ".model")) return add_model(cursor, card);
    if (same_name(directive, ".global")) {
      for (const std::string_view node : read_names(cursor)) deck_.global_nodes[node] = true;
    } else if (is_request(directive)) {
      if (open_.size() == 1 || nameless_) deck_.requests.push_back(card);
    } else if (same_name(directive, ".step")) {
      diagnostics_.warn(card,
                        ".step is not stepped: the deck's own values hold, and --set "
                        "changes them");
    } else {
      refuse_or_skip(directive, card);
    }
  }

  void refuse_or_skip(std::string_view directive, const Card& card) {
    if (is_unsupported(directive)) fail("{} is not supported", directive);
    static const std::vector<std::string> needed{".include", ".param", ".subckt", ".model",
                                                 ".lib",     ".func",  ".global", ".options",
                                                 ".temp",    ".ends"};
    const std::string hint = suggestion(directive, needed);
    if (!hint.empty()) fail("unknown directive {}{}", directive, hint);
    diagnostics_.warn(card, fmt::format("the unknown directive {} is skipped", directive));
  }

  void open_subcircuit(Cursor& cursor, const Card& card) {
    check_limit(open_.size(), limits::subcircuit_depth, "subcircuits within one another");
    Definition& parent = *open_.back();
    Definition& definition = deck_.definitions.emplace_back();
    open_.push_back(&definition);
    definition.card = card;
    definition.parent = &parent;
    if (nameless_ && card.where.file == 0 && card.text.find('=') == std::string_view::npos) {
      parent.body.push_back({card, &definition});
    } else {
      definition.name = cursor.word();
      if (definition.name.empty()) fail("the subcircuit has no name");
      const auto [first, fresh] = parent.subcircuits.emplace(definition.name, &definition);
      if (!fresh) warn_of_repeat(card, first->second->card, definition.name, "that one holds");
    }
    if (conditions_ > 0) fail(".subckt within .if is not supported");
    definition.pins = read_names(cursor);
    add_parameters(cursor, card);
  }

  void close_subcircuit() {
    if (open_.size() == 1) fail("this .ends has no .subckt");
    open_.pop_back();
  }

  void warn_of_repeat(const Card& card, const Card& first, std::string_view name,
                      std::string_view outcome) {
    if (card.text.data() == first.text.data()) return;  // a file that is included twice
    diagnostics_.warn(card, fmt::format("{} is also defined at {}; {}", name,
                                        diagnostics_.describe(first), outcome));
  }

  void add_parameters(Cursor& cursor, const Card& card) {
    Definition& owner = *open_.back();
    if (Cursor ahead = cursor; !ahead.word().empty() && ahead.take('(')) {
      return add_function(cursor);  // HSPICE's .param f(x)='...'
    }
    for (Assignment& assignment : read_assignments(cursor, card)) {
      Assignment& entry = owner.parameters[assignment.name];
      if (!entry.name.empty()) warn_of_repeat(card, entry.card, entry.name, "this one holds");
      entry = std::move(assignment);
    }
  }

  void add_function(Cursor& cursor) {
    const std::string_view name = cursor.word();
    if (name.empty() || !cursor.take('(')) fail("a function is written as name(x, y) {{formula}}");
    Function function;
    while (!cursor.take(')')) {
      function.arguments.push_back(cursor.word());
      if (function.arguments.back().empty()) fail("the arguments of {} have no closing )", name);
    }
    cursor.take('=');
    function.body = cursor.value(Extent::longest);
    if (!cursor.done()) fail("'{}' follows the formula of {}", cursor.rest(), name);
    open_.back()->functions[name] = std::move(function);
  }

  void add_model(Cursor& cursor, const Card& card) {
    ModelCard model{.name = cursor.word(), .card = card};
    if (begins_with(cursor.peek_word(), "ako:")) {
      model.base = cursor.word().substr(4);
      if (model.base.empty()) model.base = cursor.word();
    }
    if (!cursor.at_assignment()) model.type = lower(cursor.word());
    if (model.type.empty() && model.base.empty()) fail("a model needs a name and a type");
    model.settings = cursor.rest();
    auto& models = open_.back()->models;
    std::vector<ModelCard>& same = models[model.name];
    if (!same.empty()) return warn_of_repeat(card, same[0].card, model.name, "that one holds");
    same.push_back(model);
    const std::string_view family = family_of_bin(model.name);
    if (!family.empty()) models[family].push_back(model);
  }

  Diagnostics& diagnostics_;
  Deck deck_;
  std::vector<Definition*> open_;
  int conditions_ = 0;
  bool nameless_ = false;
};

}  // namespace

const Definition* Definition::find_subcircuit(std::string_view wanted) const {
  for (const Definition* owner = this; owner; owner = owner->parent) {
    const auto found = owner->subcircuits.find(wanted);
    if (found != owner->subcircuits.end()) return found->second;
  }
  return nullptr;
}

Deck sort_cards(const Cards& cards, Diagnostics& diagnostics) {
  Sorter sorter(cards, diagnostics);
  for (const Card& card : cards.circuit) sorter.add(card);
  return sorter.finish();
}

Call read_call(Cursor& cursor) {
  Call call{read_names(cursor), {}};
  if (call.nodes.empty()) fail("the name of the subcircuit is missing");
  call.subcircuit = call.nodes.back();
  call.nodes.pop_back();
  return call;
}

std::vector<Assignment> read_assignments(Cursor& cursor, const Card& card) {
  std::vector<Assignment> assignments;
  while (!cursor.done()) {
    take_parameter_mark(cursor);
    const std::string_view rest = cursor.rest();
    const std::string_view name = cursor.word();
    if (name.empty() || !starts_name(name[0]) ||
        !std::all_of(name.begin(), name.end(), continues_name)) {
      fail("name=value is due in place of '{}'", rest);
    }
    // LTspice allows `.param name value`.
    if (!cursor.take('=') && cursor.done()) {
      fail("name=value is due in place of '{}'", rest);
    }
    if (!skip_string(cursor)) assignments.push_back({name, cursor.value(Extent::longest), card});
  }
  return assignments;
}

}  // namespace jomega::netlist
