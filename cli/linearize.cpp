#include "jomega/linearize.h"

#include "cli/invocation.h"

namespace jomega::cli {
namespace {

Status run_linearize(Invocation& invocation) {
  invocation.format();
  const std::string deck = linearize(invocation.deck(), invocation.options());
  invocation.write_result(deck);
  invocation.report({{"deck", deck}});
  return done;
}

}  // namespace

Command linearize_command() {
  return {
      .name = "linearize",
      .summary = "Write the small-signal equivalent, as a flat deck",
      .without = {"--symbols", "--partition", "--form", "--backend", "--threads"},
      .formats = {"cir", "sp", "net", "spice", "ckt", "txt"},
      .examples =
          "  jomega linearize amplifier.cir\n"
          "  jomega linearize amplifier.cir -o small-signal.cir",
      .run = run_linearize,
  };
}

}  // namespace jomega::cli
