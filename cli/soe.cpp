#include <array>

#include "cli/invocation.h"
#include "jomega/expressions.h"

namespace jomega::cli {
namespace {

ExpressionFormat expression_format(const Invocation& invocation) {
  const std::string name = invocation.format();
  if (name == "dot") return ExpressionFormat::graphviz;
  if (!invocation.has("--tree"))
    return name == "tex" ? ExpressionFormat::latex : ExpressionFormat::soe;
  if (name == "tex" || invocation.extension() == "soe") {
    throw UsageError("--tree writes text (.txt) or Graphviz (.dot)");
  }
  return ExpressionFormat::tree;
}

Status run_soe(Invocation& invocation) {
  constexpr int most = 1'000'000'000;
  const ExpressionOptions what{.format = expression_format(invocation),
                               .bmin = static_cast<int>(invocation.integer("--bmin", 0, 1, most)),
                               .parts = static_cast<int>(invocation.integer("--parts", 0, 1, most)),
                               .block = invocation.text("--block"),
                               .pins = invocation.list("--pins")};
  Options options = invocation.options();
  if (what.bmin > 0 || what.parts > 0) {
    if (!invocation.has("--partition")) options.partition = Partition::loop_index;
    if (options.partition != Partition::loop_index && options.partition != Partition::automatic) {
      throw UsageError("--bmin and --parts are for --partition loop-index");
    }
  }
  const Expressions result = write_expressions(invocation.deck(), what, options);
  invocation.write_result(result.text);
  constexpr std::array partitions{"auto", "subckt", "loop-index", "nested", "none"};
  invocation.report(Json{{"multiplications", result.multiplications},
                         {"additions", result.additions},
                         {"functions", result.functions},
                         {"equations", result.equations},
                         {"blocks", result.blocks},
                         {"analysed_blocks", result.analysed_blocks},
                         {"partition", partitions.at(static_cast<std::size_t>(result.partition))}});
  return done;
}

}  // namespace

Command soe_command() {
  return {
      .name = "soe",
      .summary = "Print the sequence of expressions, block by block",
      .options = {{"--tree", "", "Show the partition tree instead; as Graphviz with -o FILE.dot"},
                  {"--bmin", "N", "For loop-index partitioning: the fewest branches in a block"},
                  {"--parts", "N", "For loop-index partitioning: the most blocks"},
                  {"--block", "NAME",
                   "Save this subcircuit's reduced matrix, for other decks to "
                   ".include. With --pins, the name to save the deck under"},
                  {"--pins", "NODES", "Save the whole deck as a block with these pins: in,out",
                   true},
                  simplify_option()},
      .formats = {"soe", "txt", "tex", "dot"},
      .examples =
          "  jomega soe filter.cir --form compact\n"
          "  jomega soe filter.cir -o filter.tex\n"
          "  jomega soe filter.cir --partition loop-index --bmin 4 --tree\n"
          "  jomega soe library.cir --block biquad -o biquad.soe",
      .run = run_soe,
  };
}

}  // namespace jomega::cli
