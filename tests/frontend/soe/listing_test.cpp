#include "frontend/soe/listing.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include "frontend/soe/reader.h"
#include "ir/builder.h"
#include "tests/harness/fingerprint.h"

namespace jomega {
namespace {

using ir::Op;
using ir::Value;

std::string text_of(const Sequence& sequence, Notation notation = Notation::text,
                    std::string_view title = "") {
  return write_listing(sequence, list_sequence(sequence, notation), title);
}

/// As a reader with a pencil would count. A minus sign adds only after an operand.
ListingCounts count_by_eye(std::string_view text) {
  ListingCounts counts;
  for (; !text.empty(); text.remove_prefix(text.find('\n') + 1)) {
    const std::string_view line = text.substr(0, text.find_first_of("#\n"));
    if (line.empty() || line.starts_with("param ") || line.starts_with("stamp ")) continue;
    ++counts.equations;
    char last = '=';
    for (std::size_t k = line.find('=') + 1; k < line.size(); ++k) {
      const char c = line[k];
      const bool exponent = last == 'e' && line[k - 1] == 'e';
      counts.multiplications += c == '*' || c == '/';
      counts.additions +=
          (c == '+' || c == '-') && !exponent && (std::isalnum(last) || last == ')');
      if (c != ' ') last = c;
    }
  }
  return counts;
}

Sequence random_sequence(std::uint32_t seed) {
  constexpr std::array operations{
      Op::add,         Op::sub,         Op::mul,  Op::div, Op::neg,  Op::mul_add, Op::mul_sub,
      Op::neg_mul_add, Op::neg_mul_sub, Op::sqrt, Op::exp, Op::conj, Op::norm};
  std::mt19937 random(seed);
  Sequence sequence;
  ir::Builder builder(sequence.program);
  const Value a = builder.add_parameter("a", 1.5), b = builder.add_parameter("X1.b", -2e-9);
  std::vector<Value> values{builder.s(), a, b, builder.constant(-0x1p-22), builder.input(1)};
  const auto pick = [&] {
    return values[values.size() - 1 - random() % (random() % 2 ? 3 : values.size())];
  };
  for (std::uint32_t block = 0; block < 3; ++block) {
    const Value begin = sequence.program.size();
    for (int k = 0; k < 15; ++k) {
      const Op op = operations[random() % operations.size()];
      const std::array args{pick(), pick(), pick()};
      const Value value = builder.make(op, args[0], args[1], args[2]);
      if (sequence.program.is_constant(value)) continue;
      values.push_back(value);
      if (random() % 4 == 0) sequence.names.push_back({value, "T(a,b)"});
      if (block == 0 && random() % 8 == 0) sequence.stamps.push_back({value, "a"});
    }
    sequence.blocks.push_back({.begin = begin, .end = sequence.program.size()});
  }
  sequence.program.outputs = {{"v(out)", values.back()}, {"v(out)", pick()}, {"s", pick()}};
  return sequence;
}

TEST_CASE("random sequences read back exactly, and their counts are those of their text") {
  for (std::uint32_t seed = 0; seed < 300; ++seed) {
    const Sequence sequence = random_sequence(seed);
    const std::string text = text_of(sequence);
    INFO(text);
    CHECK(ir::fingerprint(parse_sequence(text).sequence.program) ==
          ir::fingerprint(sequence.program));
    const ListingCounts seen = count_by_eye(text);
    for (const Notation notation : {Notation::text, Notation::latex}) {
      const ListingCounts told = list_sequence(sequence, notation).total();
      CHECK(told.multiplications == seen.multiplications);
      CHECK(told.additions == seen.additions);
      CHECK(told.equations == seen.equations);
    }
  }
}

TEST_CASE("dead code goes, a value with one use is written in place, and signs are tidied") {
  const Sequence sequence = parse_sequence(R"(param R = 1e4; param C = 2*R; param free;
    stamp G = 1/R; dead = G*G; t = -G; P = s*C - t; u = t/P; output H = u*P + -free;)")
                                .sequence;
  CHECK(text_of(sequence) == R"(#: format 1
# 3 multiplications, 2 additions, 2 equations

# Elements
param R = 10000;
param free;
param C = 2*R;
stamp G = 1/R;

# Expressions
#   3 multiplications, 2 additions
P = s*C + G;
output H = -(G/P*P + free);
)");
  CHECK(text_of(sequence, Notation::latex).find(R"(H &= -\left(\frac{G}{P}\,P + )") !=
        std::string::npos);
}

TEST_CASE("hostile names and titles stay text") {
  const std::string hostile = "x\"; output evil = 1;\n\\input{x} #: \xff\\x41 %";
  Sequence sequence{.pins = {hostile}, .block_name = hostile};
  ir::Builder builder(sequence.program);
  Value sum = builder.s();
  for (const char* name : {hostile.c_str(), "s", "int", "sqrt", "R§1", "R_1", "R.1", "15-"}) {
    sum = builder.add(sum, builder.add_parameter(name, 2));
  }
  sequence.program.outputs = {{hostile, sum}};
  sequence.blocks = {{hostile, {}, {hostile}, {hostile}, 0, sequence.program.size()}};

  const SequenceFile file = parse_sequence(text_of(sequence, Notation::text, hostile));
  CHECK(file.title == hostile);
  CHECK(file.sequence.pins == sequence.pins);
  CHECK(file.sequence.block_name == hostile);
  REQUIRE(file.sequence.program.outputs.size() == 1);
  CHECK(file.sequence.program.outputs[0].name == hostile);
  CHECK(std::ranges::equal(file.sequence.program.parameters, sequence.program.parameters, {},
                           &ir::Parameter::name, &ir::Parameter::name));
  CHECK(text_of(sequence, Notation::latex, hostile).find("\\input") == std::string::npos);
  const Listing listing = list_sequence(sequence);
  CHECK(std::ranges::count(write_tree(sequence, listing), '\n') == 1);
  CHECK(write_tree_graph(sequence, listing).find("x\";") == std::string::npos);
}

TEST_CASE("a long chain is cut into lines that can be read back") {
  Sequence sequence;
  ir::Builder builder(sequence.program);
  Value value = builder.s();
  for (int k = 0; k < 50'000; ++k) value = builder.reciprocal(builder.add(builder.s(), value));
  sequence.program.outputs = {{"H", value}};
  CHECK(ir::fingerprint(parse_sequence(text_of(sequence)).sequence.program) ==
        ir::fingerprint(sequence.program));
}

}  // namespace
}  // namespace jomega
