
#include <doctest/doctest.h>

#include <cmath>

#include "analyses/simplify/load.h"
#include "ir/evaluate.h"
#include "ir/text.h"
#include "tests/harness/files.h"

namespace jomega {
namespace {

using doctest::Contains;

constexpr std::string_view derived_deck = R"(* derived values
.param base=1k twice={2*base}
V1 in 0 AC 1
R1 in out {twice}
R2 out 0 {3*load}
C1 out 0 1n
.print ac v(out)
)";

Problem load(const Options& options, std::string_view text = derived_deck,
             std::string_view name = "deck.cir") {
  const test::Scratch scratch;
  return load_problem(scratch.write(name, text), options);
}

/// "name=value", with a star after each that is derived.
std::string parameters(const Problem& problem) {
  std::string text;
  for (const auto& [name, value, derived] : list_parameters(problem)) {
    text += name + "=" + (std::isnan(value) ? "?" : std::to_string(std::lround(value)));
    text += derived ? "* " : " ";
  }
  return text;
}

double resistance(const Problem& problem, const std::vector<double>& values) {
  return ir::evaluate_values(problem.values(), values, 0)[problem.circuit.elements[1].value].real();
}

TEST_CASE("setting a derived parameter pins it") {
  CHECK(parameters(load({})) == "base=1000 twice=2000* R1=2000* load=? R2=?* C1=0 ");
  CHECK(parameters(load({.set = {{"BASE", 5}, {"load", 2}}})) ==
        "base=5 twice=10* R1=10* load=2 R2=6* C1=0 ");
  CHECK(parameters(load({.set = {{"twice", 7}, {"base", 5}}})) ==
        "base=5 twice=7 R1=7* load=? R2=?* C1=0 ");
  CHECK_THROWS_WITH(load({.set = {{"R11", 1}}}), Contains("did you mean 'R1'"));
}

TEST_CASE("symbols that are not kept are folded, but a free one cannot be") {
  CHECK(parameters(load({.symbols = "none"})) == "load=? ");
  CHECK(parameters(load({.set = {{"load", 1}}, .symbols = "none"})).empty());
  CHECK(parameters(load({.symbols = "r*"})) == "R1=2000* load=? R2=?* ");
  CHECK(resistance(load({.symbols = "base"}), {4, 1}) == 8);
  CHECK(resistance(load({.set = {{"twice", 7}}, .symbols = "base"}), {4, 1}) == 7);
  CHECK_THROWS_WITH(load({.symbols = "R1,Q*"}), Contains("'Q*'"));
}

TEST_CASE("a free symbol needs a value only if something reads it") {
  const auto require = [](const Problem& problem) {
    require_values(problem, problem.values().defaults());
  };
  CHECK_THROWS_WITH(require(load({})), Contains("deck.cir:5: load has no value"));
  CHECK_THROWS_WITH(require(load({.symbols = "none"})), Contains("deck.cir:5: load"));
  CHECK_NOTHROW(require(load({.set = {{"load", 1}}})));
  CHECK_NOTHROW(require(load({.set = {{"R2", 1}}})));
  CHECK_THROWS_WITH(require(load({}, "x = 2;\nH = x/(a + s);", "h.soe")), Contains("h.soe:2: a"));
}

TEST_CASE(".soe and IR files take the options that make sense for them") {
  const std::string text = "param a = 2; param b = 3; output H = a*s; output K = b + s;";
  const Problem whole = load({}, text, "two.soe");
  for (const auto& [bytes, name] :
       {std::pair(text, "two.SOE"), std::pair(ir::print_program(whole.values()), "two.ir")}) {
    const Problem problem = load({.out = {"k"}, .set = {{"b", 5}}, .symbols = "a"}, bytes, name);
    CHECK(parameters(problem) == "a=2 ");
    CHECK(ir::evaluate(problem.values(), problem.values().defaults(), {0, 1}) ==
          std::vector<std::complex<double>>{{5, 1}});
  }
  CHECK_THROWS_WITH(load({.out = {"v(out)"}}, text, "two.soe"), Contains("no output 'v(out)'"));
  CHECK_THROWS_WITH(load({.in = "V1"}, text, "two.soe"), Contains("needs a circuit"));
}

}  // namespace
}  // namespace jomega
