#pragma once

#include <fmt/core.h>

#include "frontend/bias/ngspice.h"
#include "tests/frontend/netlist/decks.h"

namespace jomega::test {

/// ngspice's own v(out) for some cards, which jomega has not touched.
inline Complex ngspice_response(const std::string& cards, double hertz = test_hertz) {
  const std::string deck = fmt::format("title\n{0}\n.ac lin 1 {1} {1}\n.end\n", cards, hertz);
  const bias::NgspiceRun run = bias::Ngspice().run(deck, bias::to_rawfile);
  const bias::Vectors vectors = bias::parse_rawfile(run.result);
  INFO(deck, run.log);
  REQUIRE(vectors.contains("out"));
  return vectors.at("out")[0];
}

}  // namespace jomega::test
