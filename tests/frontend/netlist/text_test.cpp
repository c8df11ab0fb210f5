// Bytes, lines, numbers and files.

#include "frontend/bias/linearise.h"
#include "support/number.h"
#include "tests/frontend/netlist/decks.h"
#include "tests/harness/files.h"

namespace jomega::test {
namespace {

const Complex low_pass = 1.0 / (1.0 + test_s * 4700.0 * 2.2e-6);

std::string wide(std::u16string_view text, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const char32_t code : text) {
    for (std::size_t k = 0; k < width; ++k) {
      bytes += static_cast<char>(code >> 8 * (big_endian ? width - 1 - k : k));
    }
  }
  return bytes;
}

TEST_CASE("numbers") {
  const std::vector<std::pair<const char*, double>> numbers{
      {"4.7k", 4700}, {"4k7", 4700},     {"2R2", 2.2},    {"10MEGHZ", 1e7}, {"1.", 1},
      {".5", 0.5},    {"8.8mH", 8.8e-3}, {"1M", 1e-3},    {"2.2u", 2.2e-6}, {"2.2µF", 2.2e-6},
      {"1F", 1e-15},  {"1A", 1},         {"-3e2k", -3e5}, {"1D-3", 1e-3},   {"1meg5", 1.5e6},
      {"+5V", 5},     {"10kΩ", 1e4},     {"1milli", 1e-3}};
  for (const auto& [text, value] : numbers) CHECK(parse_number(text) == value);
  CHECK(*parse_number("2mil") == doctest::Approx(50.8e-6).scale(0));
  for (const char* text : {"", ".", "k", "4,7", "1.2.3", "1.5k3", "1e999", "1_000", "1x", "5%",
                           "nan", "inf", "0x10", "1e+", "2.2Âµ"}) {
    INFO(text);
    CHECK(!parse_number(text));
  }
}

TEST_CASE("every encoding gives the same circuit") {
  const std::u16string text = u"* é\r\nV1 in 0 AC 1\r\nR1 in out 4.7k\r\nC1 out 0 2.2µ\r\n";
  std::vector<std::string> files{
      "*\nV1 in 0 AC 1\nR1 in out 4.7k\nC1 out 0 2.2\xb5",
      "\xef\xbb\xbf*\rV1 in 0 AC 1\rR1 in out 4.7k\rC1 out 0 2.2μF\r\x1a",
      "*\nV1 in\u00a00 AC 1\nR1 in out 4.7k\u2126\nC1 out 0 2.2e\u22126"};
  for (const std::size_t width : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      files.push_back(wide(text, width, big_endian));
      files.push_back(wide(u"\ufeff" + text, width, big_endian));
    }
  }
  for (const std::string& file : files) {
    CHECK(relative_error(response(parse_circuit(file)), low_pass) < 1e-14);
  }
}

TEST_CASE("comments, continuations and odd names") {
  check_response(
      "V1 $N_1 GND AC 1 ; drive\nR1 $N_1\n* why\n\n+ out $ series\n + 4.7k $more\n"
      "C1 out 0 \\\\\n 2.2u // last\n",
      low_pass);
  check_response(
      "V1 /in 0 AC 1\nR§Rs /in Net-(U1-+) 4.7k\nC1 Net-(U1-+) 15- 2.2u\nV2 15- 0 -15\n"
      "B1 out 0 V=v(Net-(U1-+))",
      low_pass, "v(out)", {{"Rs", 4700}});
  check_response("V1,in,0,AC 1\nR1 (in, out) 4.7k\nC1 out 0 2.2u\n.END\nanything", low_pass);
}

TEST_CASE("the first line is the title, unless it is a directive") {
  CHECK(parse_circuit("* My filter\nR1 a 0 1").title == "My filter");
  CHECK(parse_circuit(".title Other\nR1 a 0 1").title == "Other");
  CHECK(parse_circuit(".param r=2\nR1 a 0 {r}").values.parameters[0].value == 2);
  for (const auto& [line, warned] : {std::pair{"V1 in 0 AC 1", true},
                                     {"R5 a b 10k", true},
                                     {"Test of 3 things", false},
                                     {"Low pass filter", false}}) {
    bool warning = false;
    const Circuit circuit = parse_circuit(line + std::string("\nR1 a 0 1"), "deck.cir",
                                          {.warn = [&](std::string_view) { warning = true; }});
    CHECK(circuit.elements.size() == 1);
    CHECK(warning == warned);
  }
}

TEST_CASE("includes and libraries") {
  const Scratch scratch;
  scratch.write("Parts/Top File.inc", ".inc r.inc\n.end\n");
  scratch.write("Parts/R.INC", "R1 in out {r}");
  scratch.write("corners.lib",
                ".lib slow\n.param r=1\n.endl\n.lib typ\n.param r=4.7k\n"
                ".lib 'corners.lib' common\n.endl typ\n"
                ".lib common\n.param c=2.2u\n.endl\n");
  scratch.write("cap.sub", "R9 out 0 1\n.subckt cap a\nC1 a 0 {c}\n.ends\n");
  const std::string cards =
      "V1 in 0 AC 1\n.include \"parts\\top file.inc\"\n.lib corners.lib TYP\n"
      ".lib C:\\models\\cap.sub\n.lib cap.sub\n.lib nom.lib\nX1 out cap\n";
  const std::string path = scratch.write("deck.cir", "title\n" + cards);
  CHECK(relative_error(response(read_circuit(path)), low_pass) < 1e-14);
  CHECK(holds(messages(cards, path), "deck.cir:7: cannot find the library nom.lib"));
  CHECK(holds(messages(cards + "X2 out amplifier", path), "the library nom.lib was not found"));
  CHECK(holds(messages(".lib corners.lib tpy", path), "did you mean 'typ'"));
  CHECK(holds(messages(".include deck.cir", path), "includes itself"));
  CHECK(holds(messages(".include Parts", path), "cannot find the file"));
  CHECK_THROWS_AS(read_circuit(path, {.folder = scratch.path("Parts")}), Error);

  scratch.write("bad.inc", "\nR1 a\n");
  CHECK(holds(messages(".include bad.inc", path), "bad.inc:2: R1: a node is missing"));
}

TEST_CASE("files that include one another twice over are refused") {
  const Scratch scratch;
  for (int k = 0; k < 40; ++k) {
    const std::string next = ".include " + std::to_string(k + 1) + ".inc\n";
    scratch.write(std::to_string(k) + ".inc", next + next);
  }
  scratch.write("40.inc", "");
  CHECK(
      holds(messages(".include 0.inc", scratch.path("deck.cir")), "limit of 10000 included files"));
}

TEST_CASE("what is not a netlist is named") {
  CHECK_THROWS_WITH(parse_circuit("Version 4\nSHEET 1 880 680\n"),
                    doctest::Contains("LTspice schematic, not a netlist"));
  CHECK_THROWS_WITH(parse_circuit(std::string("PK\3\4 some \0 more bytes of an archive", 36)),
                    doctest::Contains("binary"));
  CHECK_THROWS_WITH(parse_circuit(""), doctest::Contains("no elements"));
}

}  // namespace
}  // namespace jomega::test
