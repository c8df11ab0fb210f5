// On random circuits, every pass keeps the function exactly: modulo a prime nothing is rounded.

#include <doctest/doctest.h>

#include <set>

#include "frontend/analysis/analysis.h"
#include "ir/evaluate.h"
#include "passes/pipeline.h"
#include "tests/harness/decks.h"
#include "tests/harness/random_circuit.h"

using namespace jomega;

TEST_CASE("each pass of the pipeline keeps the responses of random circuits") {
  std::mt19937_64 random(1);
  std::set<std::string> seen;
  for (int trial = 0; trial < 60; ++trial) {
    const test::Deck deck(test::random_circuit(random, {"RLCKGEFHO"}).deck());
    const ir::Program program = analyse(deck.circuit, deck.responses).sequence.program;
    std::vector<ir::Residue> parameters(program.parameters.size());
    for (ir::Residue& parameter : parameters) parameter = ir::Residue::random(random());
    const bool on_axis = trial % 2 == 0;
    const std::array s{on_axis ? ir::Residue() : ir::Residue::random(random()),
                       ir::Residue::random(random())};
    const auto response = [&](const ir::Program& p) {
      return ir::evaluate_values_modulo(p, parameters, s)[p.outputs[0].value];
    };
    const passes::Recipe recipe{trial % 3 == 0 ? passes::Guard::thorough : passes::Guard::quick,
                                on_axis, true};
    passes::optimise(program, recipe, [&](std::string_view pass, const ir::Program& result) {
      INFO(pass, " in trial ", trial);
      seen.emplace(pass);
      CHECK(response(result) == response(program));
    });
  }
  CHECK(seen.size() >= 11);
}
