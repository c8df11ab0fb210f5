#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace jomega::ir {

/// An instruction's place in its program, and the value that it defines.
using Value = std::uint32_t;
constexpr Value no_value = 0xffffffff;

enum class Type : std::uint8_t { real, complex };

enum class Op : std::uint8_t {
  // Leaves, all real. Their operand fields hold the bits of a constant, or an index.
  constant,
  parameter,  // the same at every point of a sweep
  input,      // new at every point
  // Arithmetic on any mixture of real and complex operands.
  neg,
  add,
  sub,
  mul,
  div,
  mul_add,      // a b + c
  mul_sub,      // a b - c
  neg_mul_add,  // c - a b
  neg_mul_sub,  // -a b - c
  // Between the types.
  complex,  // a + j b, of two reals
  real,
  imag,
  conj,
  norm,  // re^2 + im^2
  // Functions whose type is their operand's.
  sqrt,
  exp,
  log,
  // Functions of reals alone.
  sin,
  cos,
  sinh,
  tanh,
  floor,
  abs,
  atan2,
  pow,
  min,       // a < b ? a : b
  max,       // a > b ? a : b
  less,      // a < b ? 1 : 0
  select,    // a != 0 ? b : c
  given_or,  // a is NaN ? b : a, where a is a parameter that overrides the formula b
};
constexpr int op_count = static_cast<int>(Op::given_or) + 1;

std::string_view name_of(Op op);

constexpr int arity(Op op) {
  if (op <= Op::input) return 0;
  if ((op >= Op::mul_add && op <= Op::neg_mul_sub) || op == Op::select) return 3;
  return op == Op::neg || (op >= Op::real && op <= Op::abs) ? 1 : 2;
}

/// The four fused operations differ in the signs of the product and of the addend.
constexpr bool is_fused(Op op) { return op >= Op::mul_add && op <= Op::neg_mul_sub; }
constexpr bool negates_product(Op op) { return op == Op::neg_mul_add || op == Op::neg_mul_sub; }
constexpr bool negates_addend(Op op) { return op == Op::mul_sub || op == Op::neg_mul_sub; }
constexpr Op fused(bool negate_product, bool negate_addend) {
  return static_cast<Op>(static_cast<int>(Op::mul_add) + 2 * negate_product + negate_addend);
}

struct Instruction {
  Op op = Op::constant;
  Type type = Type::real;
  /// Where it came from: an index into Program::sections.
  std::uint16_t section = 0;
  /// Operands come before their users. Fields past the arity are 0, but in leaves.
  std::array<Value, 3> args{};

  std::span<const Value> operands() const {
    return {args.data(), static_cast<std::size_t>(arity(op))};
  }
  std::span<Value> operands() { return {args.data(), static_cast<std::size_t>(arity(op))}; }
  /// Of a parameter or an input.
  std::uint32_t index() const { return args[0]; }
  /// Of a constant.
  double number() const { return std::bit_cast<double>(std::uint64_t{args[1]} << 32 | args[0]); }
};

struct Parameter {
  std::string name;
  /// The default. It is NaN where there is none, or where `given_or` supplies a formula.
  double value = 0;
};

struct Output {
  std::string name;
  Value value = no_value;
};

/// By convention the first two inputs are the parts of the complex frequency s.
constexpr std::uint32_t sigma_input = 0;
constexpr std::uint32_t omega_input = 1;

/// A straight-line program in SSA form.
struct Program {
  std::vector<Instruction> code;
  std::vector<Parameter> parameters;
  std::uint32_t input_count = 2;
  std::vector<Output> outputs;
  /// Headings for runs of instructions, such as the blocks of a partition tree.
  std::vector<std::string> sections{""};

  const Instruction& operator[](Value value) const { return code[value]; }
  Value size() const { return static_cast<Value>(code.size()); }
  bool is_complex(Value value) const { return code[value].type == Type::complex; }
  bool is_constant(Value value) const { return code[value].op == Op::constant; }
  bool is_constant(Value value, double number) const {
    return is_constant(value) && code[value].number() == number;
  }
  std::vector<double> defaults() const;
};

/// How often a value changes.
enum class Rate : std::uint8_t { constant, per_set, per_point };
std::vector<Rate> rates(const Program& program);

/// The number of instructions and outputs that read each value.
std::vector<std::uint32_t> use_counts(const Program& program);

/// Whether each value leads to an output.
std::vector<bool> live_values(const Program& program);

/// A fused operation counts as one multiplication and one addition. Signs are free.
struct Counts {
  std::size_t additions = 0;
  std::size_t multiplications = 0;
  std::size_t divisions = 0;
  std::size_t others = 0;
};
Counts count_operations(const Program& program);

/// The type that an operation gives to these operands.
Type result_type(const Program& program, Op op, std::span<const Value> operands);

/// What is wrong with one instruction, or with the program; nothing if it is well formed.
std::string_view verify(const Program& program, Value value);
std::string verify(const Program& program);

}  // namespace jomega::ir
