#include "jomega/simplify.h"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>

#include "jomega/model.h"
#include "tests/harness/files.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;

std::string amplifier() { return test::source_path("examples/bjt-amplifier.cir"); }

std::vector<Complex> reference_sweep(const Model& model, const std::vector<double>& hertz) {
  std::vector<Complex> results(hertz.size() * model.outputs().size());
  REQUIRE(Evaluator(model).reference(hertz, results).failed == 0);
  return results;
}

double worst_error(const Model& full, const Model& small, std::string_view sweep,
                   Measure measure = Measure::complex) {
  const std::vector<double> hertz = Frequencies::grid(sweep).all();
  const auto before = reference_sweep(full, hertz), after = reference_sweep(small, hertz);
  REQUIRE(before.size() == after.size());
  double worst = 0;
  for (std::size_t k = 0; k < before.size(); ++k) {
    const Complex ratio = after[k] / before[k];
    worst =
        std::max(worst, measure == Measure::complex ? abs(ratio - 1.0) : std::abs(abs(ratio) - 1));
  }
  return worst;
}

Model read_back(const Simplification& result) {
  const test::Scratch scratch;
  return Model::compile(scratch.write("small.cir", result.deck));
}

bool went(const Simplification& result, std::string_view element) {
  return std::ranges::count(result.removed, element, &Simplification::Change::element) == 1;
}

TEST_CASE("the feedback pair at 10%: 14 elements go by complex error, and 17 by magnitude") {
  for (const auto& [measure, least] :
       {std::pair{Measure::complex, 14U}, {Measure::magnitude, 17U}}) {
    const Simplification result = simplify(amplifier(), {}, {0.1, measure});
    CHECK(result.removed.size() >= least);
    CHECK(result.before.elements == result.after.elements + result.removed.size());
    CHECK(result.after.multiplications < result.before.multiplications);
    const double error =
        worst_error(Model::compile(amplifier()), read_back(result), "dec 100 1k 1meg", measure);
    CHECK(error <= 0.1);
    CHECK(result.error == doctest::Approx(error).epsilon(1e-4));
  }
}

TEST_CASE("each of the paper's orders keeps the bound for several outputs") {
  const Options options{.out = {"v(out)", "v(c1)/v(a)", "i(V1)"}};
  for (const Selection order :
       {Selection::ranked, Selection::opens_first, Selection::shorts_first}) {
    const Simplification result = simplify(amplifier(), options, {0.1, Measure::complex, order});
    CHECK(!result.removed.empty());
    CHECK(worst_error(Model::compile(amplifier(), options), read_back(result), "dec 50 1k 1meg") <=
          0.1);
  }
}

TEST_CASE("a resonance between the samples is kept, even one far narrower than the dense grid") {
  // The trap resonates at 33.96 kHz, with a Q of 200 or of 2 million, and pulls the output down.
  const test::Scratch scratch;
  for (const double scale : {1.0, 1e4}) {
    const std::string path = scratch.write(
        "trap.cir", fmt::format("trap\nV1 in 0 AC 1\nR1 in out 1k\nR2 out 0 1k\nC2 out 0 1f\n"
                                "Rt out a 1k\nLt a b {}\nCt b 0 {}\n.print ac v(out)\n",
                                0.955 * scale, 23e-12 / scale));
    const Options options{.frequencies = Frequencies({1e3, 1e6})};
    const Simplification result = simplify(path, options, {0.05});
    CHECK(result.removed.size() == 1);
    CHECK(went(result, "C2"));
    CHECK(result.ranking.at(2).error < 0.01);
  }
}

TEST_CASE("a bound below the rounding of the kernels is still kept") {
  // The recursion finds Rv, Rd and Cd free to go, but the changed circuit may round otherwise.
  const test::Scratch scratch;
  const std::string path = scratch.write(
      "fine.cir",
      "fine\nV1 in 0 AC 1\nRv in 0 50\nR1 in a 1.1k\nCa a 0 3n\nR2 a out 4.7k\nC2 out 0 1n\n"
      "Rd a loose 3.3k\nCd loose a 7n\n.ac dec 1 1k 1meg\n.print ac v(out)\n");
  CHECK(simplify(path, {}, {1e-12}).removed.size() == 3);
  CHECK(simplify(path, {}, {1e-17}).error <= 1e-17);
}

TEST_CASE("Options::simplify leaves a model of the surviving symbols") {
  const Model full = Model::compile(amplifier());
  const Model small = Model::compile(amplifier(), {.simplify = 0.1});
  CHECK(small.parameters().size() <= 12);
  CHECK(small.parameters()[small.index_of("Rf")].value == 1e4);
  CHECK_THROWS_AS(small.index_of("Cb1"), Error);
  CHECK(small.title().ends_with("(simplified to 10% from 1 kHz to 1 MHz)"));
  CHECK(worst_error(full, small, "dec 50 1k 1meg") <= 0.1);
}

TEST_CASE("what cannot be simplified is refused with its cause") {
  const test::Scratch scratch;
  const auto refusal = [&](const std::string& lines) {
    simplify(scratch.write("bad.cir", "bad\nV1 in 0 AC 1\n.print ac v(out)\n" + lines));
  };
  const std::string sweep = ".ac dec 3 1 1k\n";
  CHECK_THROWS_WITH(refusal("R1 in out 1k\n"), doctest::Contains("there is no .ac line"));
  CHECK_THROWS_WITH(refusal("R1 in out\n" + sweep), doctest::Contains("R1 has no value"));
  CHECK_THROWS_WITH(refusal("R1 in 0 1\nR2 out 0 1\n" + sweep),
                    doctest::Contains("v(out) is zero"));
  for (const double error : {0.0, -0.1, 1.0, 5.0}) {
    CHECK_THROWS_AS(simplify(amplifier(), {}, {error}), UsageError);
  }
}

}  // namespace
}  // namespace jomega
