#include "tests/harness/decks.h"

#include <fmt/core.h>

#include "frontend/bias/linearise.h"
#include "frontend/circuit/responses.h"
#include "tests/harness/files.h"

namespace jomega::test {

Deck::Deck(const std::string& text) : circuit(parse_circuit(text)) {
  if (!circuit.printed.empty()) responses = printed_responses(circuit);
}

Model compile(const std::string& text, const Options& options, const char* name) {
  const Scratch scratch;
  return Model::compile(scratch.write(name, text), options);
}

std::string mesh_deck(int rows, int columns) {
  std::string text = "* mesh\nI1 0 n0 AC 1\nRs n0 0 50\n";
  for (int k = 0; k < rows * columns; ++k) {
    text += fmt::format("C{0} n{0} 0 {1}p\n", k, 1 + k % 3);
    if ((k + 1) % columns != 0) text += fmt::format("Ra{0} n{0} n{1} {2}\n", k, k + 1, 70 + k % 61);
    if (k + columns < rows * columns)
      text += fmt::format("Rb{0} n{0} n{1} {2}\n", k, k + columns, 90 + k % 47);
  }
  return text + fmt::format(".ac dec 5 1k 10meg\n.print ac v(n{})\n", rows * columns - 1);
}

}  // namespace jomega::test
