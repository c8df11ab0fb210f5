#include "frontend/soe/reader.h"

#include <doctest/doctest.h>

#include <cmath>

#include "ir/evaluate.h"
#include "jomega/error.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;
using doctest::Contains;

Complex value_of(const std::string& text, Complex s = {0, 2}) {
  const ir::Program program = parse_sequence(text).sequence.program;
  REQUIRE(ir::verify(program).empty());
  return ir::evaluate(program, program.defaults(), s).at(0);
}

TEST_CASE("operators bind as they do in mathematics") {
  CHECK(value_of("x = 1 - 2 - 3*4/8/3;") == Complex(-1.5));
  CHECK(value_of("x = -s^2 + 2^-1 * --4;") == Complex(6));
  CHECK(value_of("x = (s**2)^(1 + 2^1);") == Complex(-64));
  CHECK(value_of("x = abs(3 + 2*s) + min(1, imag(s));") == Complex(6));
  CHECK(std::abs(value_of("x = s^0.5;") - Complex(1, 1)) < 1e-15);
}

TEST_CASE("a derived parameter follows its formula until it is set") {
  const SequenceFile file =
      parse_sequence("param a = -2;\nparam b = 3*a;  #: \"X1.b\"\nstamp G = 1/b;\noutput H = G;");
  const ir::Program& program = file.sequence.program;
  CHECK(program.parameters.at(1).name == "X1.b");
  CHECK(file.parameter_lines == std::vector<std::uint32_t>{1, 2});
  CHECK(ir::evaluate(program, program.defaults(), 0)[0] == Complex(-1.0 / 6));
  CHECK(ir::evaluate(program, std::array{-2.0, 4.0}, 0)[0] == Complex(0.25));
}

TEST_CASE("in another tool's listing, undeclared names are parameters and the last is the output") {
  const SequenceFile file = parse_sequence(
      "\xef\xbb\xbf% from MATLAB\r\nd1 = (Ga+s.*C)./Gb; // more\r\nx := d1 + ...\r\n 1:\r\n"
      "x = x*x\r\nTv = Ga/x\r\n");
  const ir::Program& program = file.sequence.program;
  REQUIRE(program.parameters.size() == 3);
  CHECK(std::isnan(program.parameters[2].value));
  CHECK(program.outputs.at(0).name == "Tv");
  CHECK(ir::evaluate(program, std::array{2.0, 3.0, 4.0}, 2)[0] == Complex(2.0 / 9));
}

TEST_CASE("a fault is refused with its line") {
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"", ":1: there is no output"},
      {"x = 1;\ny = (x + ;", ":2: expected a name, a number or '('"},
      {"x = 1 y = 2;", ":1: expected an operator or ';'"},
      {"x = 4.7k;", "'4.7k' is not a number"},
      {"x = 1e999;", "out of range"},
      {"y = x;\nx = 1;", ":1: x is used before line 2"},
      {"param a = 1;\na = 2;", ":2: a is defined already"},
      {"s = 1;", "complex frequency"},
      {"param a = 2*imag(s);", "must be real, and not depend on s"},
      {"x = sin(s);", "real values only"},
      {"x = system(1);", "no function system"},
      {"x = 2^3^4;", "tools disagree"},
      {"R1 in out 1k", "a statement starts with"},
      {std::string("x = \0;", 6), "the byte 0x00"},
      {"#: format 2\nx = 1;", ":1: the file has format 2"},
      {"#: format 1\nparam gain = 1;\noutput H = gian;", ":3: gian is not defined; did you mean"},
      {"#: format 1\noutput H = 12", "but the file ends"},
      {"#: format 1\nx = 1;", "there is no output"},
      {"#: block b p q\noutput Y = 1;", "not the square matrix"},
      {"x = " + std::string(100'000, '('), "nested over 500 deep"},
  };
  for (const auto& [text, message] : cases) {
    CHECK_THROWS_WITH_AS(parse_sequence(text), Contains(message), Error);
  }
}

TEST_CASE("the length of an expression takes no stack") {
  std::string text = "x = " + std::string(200'000, '-') + "s";
  for (int k = 0; k < 200'000; ++k) text += "+s*s";
  CHECK(value_of(text) == Complex(-800'000, 2));
}

}  // namespace
}  // namespace jomega
