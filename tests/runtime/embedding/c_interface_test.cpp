#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <string>

#include "jomega/jomega.h"
#include "tests/harness/files.h"

namespace {

using Complex = std::complex<double>;

template <class Array>
double* pairs(Array& numbers) {
  return reinterpret_cast<double*>(numbers.data());
}

bool near(Complex a, Complex b) { return std::abs(a - b) < 1e-12 * std::abs(b); }
bool error_has(const char* words) {
  return std::string(jomega_last_error()).find(words) != std::string::npos;
}

/// 1 / (1 + s R1 C1), with R1 set to 2k.
struct LowPass {
  LowPass() {
    const char *out = "v(out)", *name = "r1";
    const double ohms = 2e3;
    jomega_options options = JOMEGA_DEFAULT_OPTIONS;
    options.out = &out;
    options.set_names = &name;
    options.set_values = &ohms;
    options.out_count = options.set_count = 1;
    options.ac = "dec 1 1 1k";
    REQUIRE(jomega_compile(path.c_str(), &options, &model) == JOMEGA_OK);
    REQUIRE(jomega_evaluator_new(model, 1, &evaluator) == JOMEGA_OK);
    REQUIRE(jomega_find_parameter(model, "r1", &r1) == JOMEGA_OK);
  }
  ~LowPass() {
    jomega_model_free(model);
    jomega_evaluator_free(evaluator);
  }

  jomega::test::Scratch scratch;
  std::string path = scratch.write("rc.cir", "* RC\nV1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u\n");
  jomega_model* model = nullptr;
  jomega_evaluator* evaluator = nullptr;
  size_t r1 = 0;
  const double hertz = 100;
  const Complex s{0, 2 * std::numbers::pi* hertz};
  std::array<Complex, 2> results{};
};

}  // namespace

TEST_CASE_FIXTURE(LowPass, "C describes a model") {
  CHECK(jomega_parameter_count(model) == 2);
  CHECK(std::string(jomega_parameter_name(model, r1)) == "R1");
  CHECK(jomega_parameter_default(model, r1) == 2e3);
  CHECK(std::string(jomega_output_name(model, 0)) == "v(out)");
  CHECK(jomega_frequency_count(model) == 4);
  CHECK(jomega_frequency(model, 3) == 1e3);
  CHECK(!jomega_parameter_name(model, 2));
  CHECK(!jomega_output_name(model, 1));
}

TEST_CASE_FIXTURE(LowPass, "C gives the closed form and its derivative") {
  const auto response = [&](double ohms) { return 1.0 / (1.0 + s * ohms * 1e-6); };
  const Complex slope = -s * 1e-6 * response(3e3) * response(3e3);
  REQUIRE(jomega_set(evaluator, r1, 3e3) == JOMEGA_OK);
  REQUIRE(jomega_sweep(evaluator, &hertz, 1, pairs(results)) == JOMEGA_OK);
  CHECK(near(results[0], response(3e3)));
  std::array<Complex, 1> slopes{}, weights{Complex(0, -1)};
  REQUIRE(jomega_jacobian(evaluator, &hertz, 1, &r1, 1, pairs(results), pairs(slopes)) ==
          JOMEGA_OK);
  CHECK(near(slopes[0], slope));
  std::array<double, 2> gradient{}, sets{500, 700};
  REQUIRE(jomega_gradient(evaluator, &hertz, 1, pairs(weights), pairs(results), gradient.data()) ==
          JOMEGA_OK);
  CHECK(near(gradient[r1], slope.imag()));
  REQUIRE(jomega_batch(evaluator, &r1, 1, sets.data(), 2, &hertz, 1, pairs(results)) == JOMEGA_OK);
  CHECK(near(results[1], response(700)));
  double ohms = 0;
  REQUIRE(jomega_reset(evaluator) == JOMEGA_OK);
  REQUIRE(jomega_get(evaluator, r1, &ohms) == JOMEGA_OK);
  CHECK(ohms == 2e3);
}

TEST_CASE_FIXTURE(LowPass, "a failed point is a status, and the others are right") {
  REQUIRE(jomega_set(evaluator, r1, 1) == JOMEGA_OK);
  REQUIRE(jomega_set(evaluator, 1 - r1, 0.5) == JOMEGA_OK);
  std::array<Complex, 2> at{-2.0, 2.0};
  CHECK(jomega_evaluate(evaluator, pairs(at), 2, pairs(results)) == JOMEGA_FAILED_POINTS);
  CHECK(jomega_failed_points(evaluator) == 1);
  CHECK(std::isnan(results[0].real()));
  CHECK(near(results[1], 0.5));
}

TEST_CASE_FIXTURE(LowPass, "bad input is a status and a message") {
  jomega_model* other = model;
  CHECK(jomega_compile("missing.cir", nullptr, &other) == JOMEGA_BAD_INPUT);
  CHECK((!other && error_has("missing.cir")));
  jomega_options options = JOMEGA_DEFAULT_OPTIONS;
  options.form = "tiny";
  CHECK(jomega_compile(path.c_str(), &options, &other) == JOMEGA_BAD_USAGE);
  CHECK(error_has("tiny"));
  options = {};
  CHECK(jomega_compile(path.c_str(), &options, &other) == JOMEGA_BAD_USAGE);
  CHECK(jomega_find_parameter(model, "R7", &r1) == JOMEGA_BAD_INPUT);
  CHECK(jomega_set(evaluator, 9, 1) == JOMEGA_BAD_INPUT);
  CHECK(jomega_set(evaluator, r1, HUGE_VAL) == JOMEGA_BAD_INPUT);
  CHECK(jomega_sweep(nullptr, &hertz, 1, pairs(results)) == JOMEGA_BAD_USAGE);
  CHECK(jomega_sweep(evaluator, &hertz, 1, nullptr) == JOMEGA_BAD_USAGE);
  CHECK(jomega_sweep(evaluator, nullptr, 0, nullptr) == JOMEGA_OK);
}
