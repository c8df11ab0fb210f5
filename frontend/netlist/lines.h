#pragma once

// The text of one file as cards.

#include <deque>
#include <vector>

#include "frontend/netlist/diagnostics.h"

namespace jomega::netlist {

/// Owns the text that cards view.
using TextStore = std::deque<std::string>;

/// Drops comments, and joins each line with its continuations. `first` is where the text starts.
std::vector<Card> split_cards(std::string_view text, Location first, TextStore& store);

/// Refuses a schematic, a result or a binary file, and says what it seems to be.
void require_netlist(std::string_view text);

/// Whether a title would also make sense as an element.
bool looks_like_element(std::string_view line);

/// Whether a card can only be in the language of SCAPP (Hassoun and Lin 1988, appendix B).
bool is_scapp_card(std::string_view text);

}  // namespace jomega::netlist
