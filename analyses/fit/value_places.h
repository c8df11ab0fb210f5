#pragma once

// Where in a file's text a value may stand. These are guesses, the likeliest first: only reading
// the edited text back tells which is right.

#include <string>
#include <vector>

#include "frontend/netlist/lines.h"

namespace jomega::fitting {

/// The text from `begin` to `end` gives way to `before`, a number, and `after`.
struct Place {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::string before;
  std::string after;
  /// The comments and line breaks within a formula that runs over several lines. They stay.
  std::vector<std::pair<std::size_t, std::size_t>> kept;
};

class ValuePlaces {
 public:
  /// The text is decoded, and must outlive this.
  ValuePlaces(std::string_view text, bool is_sequence);

  /// For a parameter or a source that is defined at this line; 0 if it is in another file. A free
  /// symbol may need a definition of its own.
  std::vector<Place> find(std::string_view name, std::size_t line, bool is_free) const;

 private:
  std::vector<Place> find_in_sequence(std::string_view name, std::size_t line, bool is_free) const;
  /// On the X cards that may make the instance to which the parameter belongs.
  std::vector<Place> find_on_calls(std::string_view name) const;
  /// A card as it stands in the text, with tabs for its comments and line breaks, and no others.
  std::string card_in_place(std::size_t line) const;
  std::string_view line_text(std::size_t line) const;

  std::string_view text_;
  bool is_sequence_;
  /// Where line k + 1 starts, and then where a further one would.
  std::vector<std::size_t> starts_;
  netlist::TextStore store_;
  std::vector<netlist::Card> cards_;
};

}  // namespace jomega::fitting
