#include "ir/program.h"

#include <fmt/core.h>

#include <algorithm>

namespace jomega::ir {

std::vector<double> Program::defaults() const {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter& parameter : parameters) values.push_back(parameter.value);
  return values;
}

bool is_s(const Program& program, Value value) {
  const auto is_input = [&](int operand, std::uint32_t index) {
    const Instruction& part = program[program[value].args[operand]];
    return part.op == Op::input && part.index() == index;
  };
  return program[value].op == Op::complex && is_input(0, sigma_input) && is_input(1, omega_input);
}

std::vector<Rate> rates(const Program& program) {
  std::vector<Rate> rate(program.size(), Rate::constant);
  for (Value v = 0; v < program.size(); ++v) {
    if (program[v].op == Op::parameter) rate[v] = Rate::per_set;
    if (program[v].op == Op::input) rate[v] = Rate::per_point;
    for (const Value operand : program[v].operands()) rate[v] = std::max(rate[v], rate[operand]);
  }
  return rate;
}

std::vector<std::uint32_t> use_counts(const Program& program) {
  std::vector<std::uint32_t> uses(program.size());
  for (const Instruction& instruction : program.code) {
    for (const Value operand : instruction.operands()) ++uses[operand];
  }
  for (const Output& output : program.outputs) ++uses[output.value];
  return uses;
}

std::vector<bool> live_values(const Program& program) {
  std::vector<bool> live(program.size());
  for (const Output& output : program.outputs) live[output.value] = true;
  for (Value v = program.size(); v-- > 0;) {
    if (!live[v]) continue;
    for (const Value operand : program[v].operands()) live[operand] = true;
  }
  return live;
}

Counts count_operations(const Program& program) {
  Counts counts;
  for (const Instruction& instruction : program.code) {
    const Op op = instruction.op;
    counts.additions += is_sum(op);
    counts.multiplications += op == Op::mul || op == Op::norm || is_fused(op);
    counts.divisions += op == Op::div;
    counts.others += is_function(op);
  }
  return counts;
}

Type result_type(const Program& program, Op op, std::span<const Value> operands) {
  if (op == Op::complex) return Type::complex;
  if (op == Op::real || op == Op::imag || op == Op::norm || op == Op::size) return Type::real;
  for (const Value operand : operands) {
    if (program.is_complex(operand)) return Type::complex;
  }
  return Type::real;
}

std::string_view verify(const Program& program, Value value) {
  const Instruction& instruction = program[value];
  const Op op = instruction.op;
  for (const Value operand : instruction.operands()) {
    if (operand >= value) return "an operand is used before it is defined";
    if (needs_real_operands(op) && program.is_complex(operand)) {
      return "this operation takes real operands only";
    }
    if (needs_complex_operand(op) && !program.is_complex(operand)) {
      return "this operation takes a complex operand";
    }
  }
  if (instruction.type != result_type(program, op, instruction.operands())) {
    return "the type does not follow from the operands";
  }
  if (op == Op::parameter && instruction.index() >= program.parameters.size()) {
    return "there is no such parameter";
  }
  if (op == Op::input && instruction.index() >= program.input_count) {
    return "there is no such input";
  }
  return instruction.section < program.sections.size() ? "" : "there is no such section";
}

std::string verify(const Program& program) {
  for (Value v = 0; v < program.size(); ++v) {
    const std::string_view fault = verify(program, v);
    if (!fault.empty()) return fmt::format("%{}: {}", v, fault);
  }
  for (const Output& output : program.outputs) {
    if (output.value >= program.size()) return fmt::format("output {} has no value", output.name);
  }
  return {};
}

}  // namespace jomega::ir
