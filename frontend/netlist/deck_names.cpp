#include "frontend/netlist/deck_names.h"

#include "frontend/netlist/assembly.h"

namespace jomega::netlist {
namespace {

/// Nothing is left that ngspice would take for a comment, a quote or a command.
std::string plain(std::string_view name) {
  std::string text(name);
  for (std::size_t k = 0; k < text.size(); ++k) {
    const bool comment = k > 0 && text[k] == '/' && text[k - 1] == '/';
    if (comment || (!continues_name(text[k]) && !is_among(text[k], "+-/:#[]"))) text[k] = '_';
  }
  return text;
}

}  // namespace

DeckNames::DeckNames(const Circuit& circuit) : nodes_(circuit.nodes.size()) {
  taken_nodes_.claim("gnd");
  // The names that can stay are handed out first.
  for (const bool staying : {true, false}) {
    for (Node node = 0; node < nodes_.size(); ++node) {
      const std::string& name = circuit.nodes[node];
      if ((plain(name) == name) == staying) nodes_[node] = new_node(name);
    }
  }
}

std::string DeckNames::new_node(std::string_view hint) { return taken_nodes_.make(plain(hint)); }

std::string DeckNames::new_card(char letter, std::string_view name) {
  const std::string text = plain(name);
  const std::string mark = fmt::format("{}.", letter);
  // The reader drops the mark, so the name must be unique without it.
  if (element_name(mark + text) == text) return mark + taken_cards_.make(text);
  const bool lettered = begins_with(text, {&letter, 1}) && element_name(text) == text;
  return taken_cards_.make(lettered ? text : fmt::format("{}_{}", letter, text));
}

std::string DeckNames::with_letter(char letter, const std::string& card) {
  if (to_lower(card[0]) == to_lower(letter)) return card;
  return element_name(card) == card ? new_card(letter, card) : letter + card.substr(1);
}

}  // namespace jomega::netlist
